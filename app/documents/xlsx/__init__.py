"""Write tables as a workbook that reads well on the screen and on paper."""
