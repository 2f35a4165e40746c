site_name: maintopt
site_description: Maintenance schedules, inspection intervals and trade-offs, proven where they can be

# Each page in docs/ needs a line here. index.md, api.md and scenario-keys.md are made by the hook.
nav:
  - Home: index.md
  - Starting out:
      - from-export-to-plan.md
      - a-year-with-a-plan.md
      - from-register-to-plan.md
      - concepts.md
      - page.md
      - from-log-to-report.md
  - Schedules:
      - schedule.md
      - tasks.md
      - plant.md
      - risk.md
      - changes.md
  - Your files:
      - tables.md
      - task-tables.md
      - reports.md
      - records.md
      - fitting.md
  - Studies:
      - pareto.md
      - studies.md
      - cluster.md
      - own-solver.md
  - Intervals:
      - intervals.md
      - replacement.md
      - hidden_failure.md
      - opportunistic.md
      - k_out_of_n.md
      - three_state.md
      - own-model.md
  - Look-up:
      - reference.md
      - scenario-keys.md
      - python.md
      - api.md
  - Methods:
      - solvers.md
      - formulation.md
      - pyomo.md
      - decomposition.md
      - lagrangian.md
      - comparing.md
      - benchmarks.md
  - Changing maintopt:
      - developing.md
      - adding-a-rule.md
      - checks.md

theme:
  name: readthedocs
  highlightjs: false
extra_css: [_site/site.css]

hooks: [docs/_site/hooks.py]
exclude_docs: |
  _site/*
  !_site/site.css
watch: [README.md, maintopt]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a code host gives the same headings.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
