site_name: bayes-srgm
site_description: How many faults are left, when can we release, and how sure is that?
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
exclude_docs: "*.py"
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_if_no_docstring: true
            members_order: source
            filters: ["!^_"]
            docstring_options: {warn_unknown_params: false, warn_missing_types: false, returns_multiple_items: false}
nav:
  - index.md
  - Walks:
      - walk-tracker.md
      - walk-campaign.md
      - walk-stream.md
      - walk-research.md
  - Deciding:
      - inputs.md
      - trackers.md
      - answer.md
      - release.md
      - calendar.md
      - effort.md
      - priors.md
      - components.md
      - removal.md
      - serve.md
  - Research:
      - models.md
      - curves.md
      - own-models.md
      - pymc.md
      - failures.md
      - papers.md
      - migrating.md
  - Gallery:
      - gallery/index.md
      - gallery/decision.md
      - gallery/priors.md
      - gallery/checking.md
      - gallery/own-model.md
      - gallery/hierarchy.md
      - gallery/staffing.md
  - Reference:
      - methods.md
      - commands.md
      - model-files.md
      - api.md
      - contributing.md
