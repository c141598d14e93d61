site_name: jaxgp
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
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
