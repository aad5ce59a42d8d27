"""Branch and bound over priority orders, for the whole front or one objective."""
