site_name: QPMSI
site_description: Select the best breeding lines without narrowing the gene pool
site_dir: build/site
use_directory_urls: false

# The hooks take the order of the pages from docs/index.md, and fill in the reference.
hooks: [manual_tools/hooks.py]
plugins: [search]

theme:
  name: material
  font: false # the fonts would come from the internet
  icon:
    logo: material/sprout
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
