version: "2"
run:
  build-tags: [withent]
linters:
  default: standard
  enable:
    - containedctx
    - errorlint
    - exhaustive
    - gocritic
    - gosmopolitan
    - misspell
    - nilnesserr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - wastedassign
  settings:
    errcheck:
      check-type-assertions: true
    exhaustive:
      default-signifies-exhaustive: true
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # The package's name is the prefix: errs.Invalid is published as persist.ErrInvalid.
      - path: internal/errs/errs\.go
        text: error-naming|ST1012
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
