"""From a datum to the RTCM messages of one day."""
