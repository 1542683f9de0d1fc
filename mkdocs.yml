site_name: Stanchion
site_description: Uncertainty quantification, structural reliability and maintenance planning of wind turbines
use_directory_urls: false  # so that the pages also open from the disk
exclude_docs: "*.py"
hooks: [docs/reference.py]
watch: [stanchion]
extra_css: [site.css]

# Each of these fails a strict build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing comes from the network
  icon:
    logo: material/wind-turbine
  palette:
    primary: blue grey
    accent: blue
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a Git host gives, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search:
      separator: '[\s\-–.,:;()\[\]"/=]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/reference.py]
            docstring_options: {warnings: false}  # the tests check the docstrings
            show_root_heading: true
            show_symbol_type_heading: true
            show_source: false
            show_bases: false
            show_if_no_docstring: true
            separate_signature: true
            merge_init_into_class: true
            show_overloads: false
            line_length: 80

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/chaos.md
      - tutorials/monopile.md
      - tutorials/log.md
  - Manual:
      - Structures:
          - Towers and piles: structures.md
          - Monopiles: monopiles.md
          - Sea and wind: loads.md
          - Strength: strength.md
          - Fatigue at a site: site.md
          - Frames: frames.md
          - windIO: windio.md
      - Probability:
          - Distributions: distributions.md
          - Uncertainty: uncertainty.md
          - Bayesian updating: updating.md
          - Failure probability: failure.md
          - Design: design.md
      - Assets:
          - Life data: life.md
          - Event logs: event-logs.md
          - Systems: systems.md
          - Wind farms: windfarms.md
          - Offshore logistics: logistics.md
          - Networks: networks.md
          - From wind to a plan: chain.md
      - Running:
          - Study files: studies.md
          - Reports: reports.md
          - Tables: tables.md
          - Batch runs: batches.md
  - Background:
      - Methods: methods.md
      - Validation: validation.md
      - Performance: performance.md
      - Limits: limits.md
      - Upgrading: upgrading.md
      - Architecture: architecture.md
  # docs/reference.py adds the API reference.
