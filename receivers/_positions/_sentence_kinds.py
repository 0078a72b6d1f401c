"""Which standard sentences hold no position, and may therefore pass unchanged.

The list names what is safe, not what is unsafe: makers put positions in sentences of their own
that look standard, such as GPGGK.
"""

_GNSS = "ALM GBS GFA GRS GSA GST GSV MLA MSK MSS RLM TXT VER VTG ZDA"
_MOTION = "HCR HDG HDM HDT HMR HMS HPR HRM HSC HTC HTD OSD ROR ROT RSA THS TRA VBW VDR VHW VLW VPW"
_ROUTES = "AAM APA APB BOD BWW RTE WCV WNC XTE XTR ZDL ZFO ZTG"
_SENSORS = "CUR DBK DBS DBT DPT MDA MHU MMB MTA MTW MWD MWV RPM RSD TLB TTM VWR VWT WAT XDR"
_SHIP = (
    "ABK ACK ACN ACS AIR AKD ALA ALC ALF ALR ARC DDC DOR EPV ETL EVE FIR FSI GEN HBT HSS LR1 LR3 "
    "LRF NAK NRM NSR POS PRC RRT SFI SPW SSD STN TRC TRD TRL UID VSD"
)
WITHOUT_POSITION = frozenset(f"{_GNSS} {_MOTION} {_ROUTES} {_SENSORS} {_SHIP}".split())

REWRITTEN = frozenset({"GGA", "GLL", "GNS", "RMC"})

_OTHER_POSITIONS = "ACA BEC BWC BWR DSC DSE GMP GXA LR2 LRI MOB RMA RMB SM3 SM4 TLL TRF VDM VDO WPL"
NEVER_PASSED = frozenset(_OTHER_POSITIONS.split())
"""Standard sentences with coordinates, which our DTM would label wrongly."""
