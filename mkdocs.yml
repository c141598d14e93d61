site_name: jaxgp
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
            docstring_section_style: list
hooks: [docs/hooks.py]
exclude_docs: |
  /hooks.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Learn: [tutorial.md, lee.md, gallery.md]
  - Use: [guide.md, fits.md, search.md, kinks.md, sparse.md, wide.md, accelerators.md, scipy.md]
  - Look up: [reference.md, statuses.md, methods.md, limits.md, benchmarks.md, glossary.md]
  - Within: [dissertation.md, architecture.md, CONTRIBUTING.md]
