site_name: viscoreduce
site_description: Viscosities and their uncertainties from a two-tube capillary viscometer
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - Tutorials:
      - workbench.md
      - first-reduction.md
      - present-day.md
      - python.md
  - How-to guides:
      - good-measurements.md
      - logger.md
      - calibration.md
      - checks.md
      - budget.md
      - reports.md
      - records.md
      - fitting.md
      - planning.md
      - exchange.md
      - upgrading.md
  - Reference:
      - sheets.md
      - rig.md
      - fluids.md
      - warnings.md
      - commands.md
      - python-reference.md
      - glossary.md
  - Explanation:
      - instrument.md
      - uncertainty.md
      - validation.md
      - performance.md
      - architecture.md
