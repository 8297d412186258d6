# From the top of the repository: python -m mkdocs build -f docs/site/mkdocs.yml
site_name: kmc-engine
docs_dir: ..
site_dir: ../../build/site
exclude_docs: /site/
strict: true
use_directory_urls: false # so that the site opens from a folder, with no server

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from elsewhere
  navigation_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

hooks: [pages.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            allow_inspection: false # read the source of a compiled module
            docstring_style: null
            filters: ["!^_", "^__(init|call|getitem|contains|iter|len|bool)__$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: true
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
