"""Formed cells in words, as a picture and as a workbook."""
