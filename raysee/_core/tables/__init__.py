"""Tables of numbers as people save them, in text or in a workbook. Curves and height maps are read so."""
