site_name: beatbench
site_description: Rank heart-beat detectors, in noise and in real time
use_directory_urls: false  # so that site/index.html also opens from disk
exclude_docs: scripts/
hooks: [docs/scripts/site_hooks.py]

theme:
  name: material
  font: false  # the theme would fetch its fonts from the network
  icon: {logo: material/heart-pulse}
  features: [content.code.copy, navigation.sections, navigation.footer]
  palette: {primary: blue grey, accent: deep orange}
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/api]  # filled by the hooks
          options:
            docstring_style: numpy
            extensions: [docs/scripts/api_defaults.py]
            docstring_section_style: list
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start: index.md
  - Tutorials:
      - Rank detectors: tutorials/rank.md
      - Draw noise curves: tutorials/noise.md
      - Add your detector: tutorials/detector.md
      - Rank pulse detectors: tutorials/pulses.md
  - Results:
      - Test records: results.md
      - Development records: development-results.md
      - The papers beside ours: reproduce.md
      - Speed: speed.md
  - Ranking:
      - Scoring: scoring.md
      - Measures: measures.md
      - Pulse detectors: pulses.md
      - Runs: runs.md
      - Noise and other conditions: noise.md
      - Reports: reports.md
      - Statistics: statistics.md
      - EC57 reports: ec57.md
      - Clusters: cluster.md
  - Data:
      - Databases: databases.md
      - Downloads: downloads.md
      - Your own data: your-data.md
      - Analyzing a record: analysis.md
  - Your detector:
      - Python functions: detectors.md
      - Training, tuning and CI: training.md
      - Programs and entries: programs.md
      - Live detectors: live.md
      - Checking a detector: check.md
  - Built-in detectors:
      - beatnet: beatnet.md
      - pulsenet: pulsenet.md
      - consensus: consensus.md
      - vollmer: vollmer.md
      - chen: chen.md
      - szilagyi: szilagyi.md
      - pangerc, johnson, decooman: rivals.md
  - Reference:
      - Glossary: glossary.md
      - Python API: api.md
      - The run store: store.md
      - Upgrading from 0.1: upgrading.md
      - Architecture: architecture.md
