"""The largest inputs that are accepted. Each limit is well above real use."""

FILE_BYTES = 100_000_000
SETTINGS_BYTES = 1_000_000  # a rig or lab.toml
LOG_BYTES = 600_000_000  # a logger's file
XML_BYTES = 30_000_000
XML_TAGS = 500_000  # in a certificate
CERTIFICATE_VALUES = 100_000  # in one list of a certificate's XML
UNPACKED_BYTES = 100_000_000
ROWS = 1_000_000
COLUMNS = 500
CELLS = 25_000_000  # in a sheet, or in all the worksheets of a workbook
CELL_CHARACTERS = 20_000
UNIT_CHARACTERS = 40
WORKSHEETS = 200
