"""The machine shop's workbook, and the answers that read it."""

from tests.instances.export_support import saying

START = "2027-03-01 06:00"


CNC = ["LT-*", "SW-*", "MT-*", "VMC-*", "HMC-*", "5AX-*"]


ANSWERS = saying(
    "working days",
    ("some machines or groups", {"machines": CNC}),
    ("at some machines", {"needed": "throughout", "setup_only": CNC}),
)
