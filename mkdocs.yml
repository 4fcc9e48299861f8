site_name: sensorloc
site_description: Automatic sensor-to-segment assignment and calibration for body-worn IMUs
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
hooks: [docs/site_hooks.py]
markdown_extensions: [pymdownx.highlight, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_", "!^(columns|summed_up_by|architecture)$"]
            show_root_heading: true
            show_source: false
            show_bases: false
            heading_level: 2
            merge_init_into_class: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: README.md
  - Check and calibrate:
      [docs/recording.md, docs/usage.md, docs/safeguards.md, docs/study.md, docs/formats.md, docs/calibration.md]
  - Go on to an analysis: [docs/pandas.md, docs/mobgap.md, docs/gaitmap.md, docs/opensense.md]
  - Apps: [docs/onnx.md, docs/apps.md, docs/speed.md]
  - Train and compare: [docs/method.md, docs/benchmark.md, docs/pytorch.md, docs/training.md, docs/simulation.md]
  - Evidence: [docs/validation.md, docs/comparisons.md, models/README.md]
  - Look something up: [docs/glossary.md, docs/reference.md, api.md, examples/README.md, CONTRIBUTING.md]
