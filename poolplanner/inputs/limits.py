"""How large an input may be. Each limit is well above real use."""

MEGABYTE = 1_000_000

FILE_BYTES = 50 * MEGABYTE
UNPACKED_BYTES = 200 * MEGABYTE
ROWS = 500_000
"""In a text file or one sheet. A 384-well export with its raw curves has about 150,000."""
CELLS = 10_000_000
"""In a text file or one sheet, the empty ones between them included."""
READINGS = 20_000
SAMPLES = 50_000
