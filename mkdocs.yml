site_name: napari-mps
site_description: Multiple-point geostatistics in napari
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false} # types are given in words there
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
nav:
  - index.md
  - tutorial.md
  - field.md
  - choosing.md
  - Methods: [editing.md, quilting.md, filtersim.md, sampling.md, sections.md, objects.md, vecsim.md, skesim.md]
  - A study: [studies.md, horizons.md, wells.md, trends.md, view.md, compare.md, report.md, flow.md, formats.md, batch.md]
  - Reference: [scripting.md, api.md, glossary.md, benchmarks.md, architecture.md]
