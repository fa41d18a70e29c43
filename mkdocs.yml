site_name: gleaux
site_description: Generalized Langevin dynamics for LAMMPS and OpenMM
site_dir: build/site
use_directory_urls: false  # so that the site also works from a folder, with no server
exclude_docs: /site/*.py
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site/extra.css]
hooks: [docs/site/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list

nav:
  - Start here: index.md
  - Tutorials:
      - Tutorial: tutorial.md
      - A liquid that flows: flow-example.md
      - Chains without their solvent: solvent-example.md
  - How-to guides:
      - install.md
      - own-lammps.md
      - Get a curve: curves.md
      - fit.md
      - match.md
      - flow.md
      - solvent.md
      - openmm.md
      - notebooks.md
      - convert.md
      - warnings.md
      - changelog.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/fix_gle_aux.md
      - reference/fix_gle_flow.md
      - reference/fix_gle_solvent.md
      - reference/fix_gle_vacf.md
      - reference/curve-files.md
      - reference/trajectory-files.md
      - reference/match-scripts.md
      - reference/model-file.md
  - Explanation:
      - explanation/theory.md
      - explanation/fitting.md
      - explanation/matching.md
      - explanation/stepping.md
      - explanation/performance.md
  - development.md
