# Turn it on with `pre-commit install`. The tools and their versions are those that ./run sets up.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and import-linter
        entry: .ci/lint
        language: script
        files: (\.py|^pyproject\.toml|^scripts/facetrack)$
        pass_filenames: false
