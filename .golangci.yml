version: "2"

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - intrange
    - nolintlint
    - revive
    - unconvert
    - usetesting
    - wastedassign

  settings:
    # Imports run one way: cmd → nodes → pkg → pkg/model. Tests may look further.
    depguard:
      rules:
        nodes:
          files: ["${base-path}/nodes/**", "!$test"]
          deny:
            - pkg: omnidrive/internal/ros/rcl
              desc: a node is written against internal/ros, and runs on either transport
            - pkg: omnidrive/internal/ros/local
              desc: a node is written against internal/ros, and runs on either transport
        pkg:
          files: ["${base-path}/pkg/**", "!$test"]
          deny:
            - { pkg: omnidrive/nodes, desc: nodes import pkg/ and not the other way }
            - { pkg: omnidrive/msgs, desc: pkg/ knows nothing of ROS }
            - { pkg: omnidrive/internal/ros, desc: pkg/ knows nothing of ROS }
            - { pkg: omnidrive/internal/nodekit, desc: pkg/ knows nothing of ROS }
        foundations:
          files: ["${base-path}/pkg/model/*", "${base-path}/msgs/*", "!$test"]
          deny:
            - { pkg: omnidrive/pkg, desc: pkg/model and msgs are at the bottom }
            - { pkg: omnidrive/nodes, desc: pkg/model and msgs are at the bottom }
            - { pkg: omnidrive/internal/ros, desc: pkg/model and msgs are at the bottom }
        command-line:
          files: ["${base-path}/cmd/omnidrive/**"]
          deny:
            - { pkg: omnidrive/internal/ros/rcl, desc: the command line is pure Go and needs no ROS }

    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln

    forbidigo:
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|Tick|NewTimer|NewTicker)$
          msg: pkg/ reads no clock; time is an argument

    nolintlint:
      require-explanation: true
      require-specific: true

    revive:
      rules:
        - name: context-as-argument
        - name: error-return
        - name: exported
          arguments: [disableStutteringCheck]
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: superfluous-else
        - name: unreachable-code

  exclusions:
    rules:
      - { linters: [forbidigo], path-except: ^pkg/ }
      - { linters: [forbidigo], path: _test\.go$ }
      # A deferred Close is for what was only read; writers check theirs.
      - { linters: [errcheck], source: '^\s*defer .*Close(Now)?\(\)' }
