# The tools are those of the active environment, so they are the same as in CI: pip install -e ".[dev]"
repos:
  - repo: local
    hooks:
      - {id: ruff-check, name: ruff check, entry: ruff check --fix, language: system, types: [python]}
      - {id: ruff-format, name: ruff format, entry: ruff format, language: system, types: [python]}
      - {id: mypy, name: mypy, entry: mypy, language: system, types: [python], pass_filenames: false}
      - id: biome
        name: biome
        entry: npm run --silent --prefix export/web lint
        language: system
        types: [javascript]
        pass_filenames: false
