site_name: maintopt
site_description: Maintenance schedules, inspection intervals and trade-offs, proven where they can be

# Each page in docs/ needs a line here. index.md and api.md are made by the hook.
nav:
  - Home: index.md
  - Starting out:
      - walk-through.md
      - concepts.md
  - How to:
      - tables.md
      - tasks.md
      - plant.md
      - risk.md
      - fitting.md
      - reports.md
      - page.md
      - changes.md
      - pareto.md
      - studies.md
      - intervals.md
      - python.md
      - extending.md
      - comparing.md
  - Reference:
      - commands.md
      - scenario-keys.md
      - reference.md
      - api.md
  - "Appendix: formats":
      - table-formats.md
      - result-formats.md
      - page-server.md
      - glossary.md
  - "Appendix: methods":
      - schedule.md
      - interval-models.md
      - papers.md
      - report-methods.md
      - fitting-methods.md
      - study-methods.md
  - "Appendix: solvers":
      - solvers.md
      - formulation.md
      - pyomo.md
      - decomposition.md
      - lagrangian.md
      - benchmarks.md
  - "Appendix: changing maintopt":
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
