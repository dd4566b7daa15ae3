site_name: QPMSI
site_description: Select the best breeding lines without narrowing the gene pool
site_dir: build/site
use_directory_urls: false

# The hooks take the order of the pages from docs/index.md, and fill in the reference.
hooks: [manual_tools/hooks.py]
plugins: [search]

theme:
  name: readthedocs
  highlightjs: false # it would come from the internet
  navigation_depth: 2

extra_css: [site.css]

markdown_extensions:
  - toc:
      permalink: "#"

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
