version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - errorlint
    - forbidigo
    - nilerr
    - revive
    - unconvert
  settings:
    forbidigo:
      forbid:
        - pattern: ^floats\.Sum$
          msg: its result depends on alignment; use kernel.Sum
        - pattern: ^(fmt\.Print.*|print|println)$
          msg: the library never prints
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: error-return
        - name: error-strings
        - name: indent-error-flow
        - name: receiver-naming
        - name: unexported-return
  exclusions:
    rules:
      - path: ^(examples|benchmarks)/|_test\.go$
        linters: [forbidigo]
    presets:
      - std-error-handling
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
