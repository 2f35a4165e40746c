# The tools come from the active environment, so that their versions are those of `.ci/quick`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi, markdown]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(maintopt/|pyproject\.toml$)
        pass_filenames: false
      - id: lint-imports
        name: import-linter
        entry: lint-imports
        language: system
        files: ^(maintopt/|pyproject\.toml$)
        pass_filenames: false
      - id: lint-page
        name: the page's JavaScript
        entry: .ci/lint-page
        language: system
        files: ^(maintopt/web/|tools/page)
        pass_filenames: false
