"""A position log set against the targets of the Galileo High Accuracy Service."""

from receivers.assessment._assess import Assessment, assess, from_datums_crs, into_log_frame
from receivers.assessment._plot import plot_assessment
from receivers.assessment._track import AssessmentError, Track, read_track

__all__ = [
    "Assessment",
    "AssessmentError",
    "Track",
    "assess",
    "from_datums_crs",
    "into_log_frame",
    "plot_assessment",
    "read_track",
]
