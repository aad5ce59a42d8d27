"""The cells' colours in every chart. They stand apart so that the page need not import matplotlib."""

CELL_COLOURS = (
    "#8db8e2", "#f5c26b", "#8fd0a8", "#c3a9e0", "#7fd3d8", "#d9d27a", "#d7b49e", "#b5bfca", "#f0b6d8", "#b7dd88",
)  # fmt: skip
