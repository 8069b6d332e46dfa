- id: packlift
  name: packlift check
  description: Reports packing loops that a datatype can replace.
  entry: packlift check
  language: node
  files: \.([ch]|[cm]?[jt]s|[jt]sx)$
  # One process sees all of the files, so it reads each header once.
  require_serial: true

- id: packlift-rewrite
  name: packlift rewrite
  description: Applies the safe fixes.
  entry: packlift rewrite
  language: node
  files: \.([ch]|[cm]?[jt]s|[jt]sx)$
  require_serial: true
