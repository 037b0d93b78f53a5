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
    # Each layer names all of the module that it may import; docs/architecture.md has the order. Tests may
    # look further.
    depguard:
      rules:
        cmd-cli:
          list-mode: lax
          files: ["${base-path}/cmd/omnidrive/**", "!$test"]
          allow: [omnidrive/internal/cli, omnidrive/internal/logs, omnidrive/internal/plot, omnidrive/internal/sim,
            omnidrive/internal/ros$, omnidrive/internal/ros/nodekit, omnidrive/internal/ros/param,
            omnidrive/internal/world/worldfile, omnidrive/internal/config, omnidrive/internal/text, omnidrive/params, omnidrive/pkg]
          deny: &others [{ pkg: omnidrive, desc: it is not below this layer }]
        cmd-nodes:
          list-mode: lax
          files: ["${base-path}/cmd/*_node/**", "!$test"]
          allow: [omnidrive/nodes, omnidrive/internal/ros/rcl, omnidrive/internal/ros$]
          deny: *others
        cli:
          list-mode: lax
          files: ["${base-path}/internal/cli/**", "!$test"]
          allow: [omnidrive/internal/cli/urdf, omnidrive/internal/cli/nav2, omnidrive/internal/logs, omnidrive/internal/plot, omnidrive/internal/sim,
            omnidrive/nodes, omnidrive/internal/ros$, omnidrive/internal/ros/local, omnidrive/internal/ros/nodekit,
            omnidrive/internal/ros/param, omnidrive/internal/config, omnidrive/internal/text, omnidrive/internal/numeric,
            omnidrive/internal/page, omnidrive/internal/world, omnidrive/msgs, omnidrive/params, omnidrive/pkg]
          deny: *others
        gen:
          list-mode: lax
          files: ["${base-path}/internal/gen/**", "!$test"]
          allow: [omnidrive/nodes, omnidrive/internal/ros$, omnidrive/internal/ros/local, omnidrive/internal/ros/param,
            omnidrive/internal/config, omnidrive/params]
          deny: *others
        plot:
          list-mode: lax
          files: ["${base-path}/internal/plot/**", "!$test"]
          allow: [omnidrive/internal/plot, omnidrive/internal/logs/table, omnidrive/internal/text, omnidrive/internal/numeric,
            omnidrive/pkg]
          deny: *others
        logs:
          list-mode: lax
          files: ["${base-path}/internal/logs/**", "!$test"]
          allow: [omnidrive/internal/logs, omnidrive/internal/ros/cdr, omnidrive/internal/ros/nodekit, omnidrive/internal/text,
            omnidrive/msgs, omnidrive/pkg]
          deny: *others
        sim:
          list-mode: lax
          files: ["${base-path}/internal/sim/**", "!$test"]
          allow: [omnidrive/nodes, omnidrive/internal/ros$, omnidrive/internal/ros/local, omnidrive/internal/ros/nodekit,
            omnidrive/internal/world, omnidrive/internal/config, omnidrive/msgs, omnidrive/pkg]
          deny: *others
        nodes:
          list-mode: lax
          files: ["${base-path}/nodes/**", "!$test"]
          allow: [omnidrive/internal/ros$, omnidrive/internal/ros/nodekit, omnidrive/internal/ros/param, omnidrive/msgs,
            omnidrive/internal/world, omnidrive/internal/config/paramfile, omnidrive/internal/page, omnidrive/internal/text, omnidrive/pkg]
          deny: *others
        page:
          list-mode: lax
          files: ["${base-path}/internal/page/**", "!$test"]
          allow: [omnidrive/internal/page, omnidrive/internal/ros$, omnidrive/internal/ros/nodekit, omnidrive/docs, omnidrive/msgs, omnidrive/pkg]
          deny: *others
        world:
          list-mode: lax
          files: ["${base-path}/internal/world/**", "!$test"]
          allow: [omnidrive/internal/logs/table, omnidrive/internal/config, omnidrive/internal/text, omnidrive/params, omnidrive/pkg]
          deny: *others
        ros:
          list-mode: lax
          files: ["${base-path}/internal/ros/**", "!$test"]
          allow: [omnidrive/internal/ros$, omnidrive/internal/ros/param, omnidrive/internal/config, omnidrive/internal/text,
            omnidrive/msgs, omnidrive/params, omnidrive/pkg]
          deny: *others
        msgs:
          list-mode: lax
          files: ["${base-path}/msgs/**", "!$test"]
          allow: [omnidrive/internal/ros/cdr]
          deny: *others
        pkg:
          list-mode: lax
          files: ["${base-path}/pkg/**", "!$test"]
          allow: [omnidrive/pkg, omnidrive/internal/config, omnidrive/internal/text, omnidrive/internal/numeric]
          deny: *others
        config:
          list-mode: lax
          files: ["${base-path}/internal/config/**", "!$test"]
          allow: [omnidrive/internal/config, omnidrive/internal/text, omnidrive/pkg/model]
          deny: *others
        model:
          list-mode: lax
          files: ["${base-path}/pkg/model/**", "!$test"]
          allow: [omnidrive/pkg/internal, omnidrive/internal/numeric]
          deny: *others
        pkg-internal:
          list-mode: lax
          files: ["${base-path}/pkg/internal/**", "!$test"]
          allow: [omnidrive/pkg/internal, omnidrive/pkg/model, omnidrive/internal/numeric]
          deny: *others
        testkit:
          list-mode: lax
          files: ["${base-path}/internal/testkit/**", "!$test"]
          allow: [omnidrive/internal/testkit, omnidrive/internal/config, omnidrive/params, omnidrive/pkg/model]
          deny: *others
        leaves:
          list-mode: lax
          files: ["${base-path}/internal/text/**", "${base-path}/internal/numeric/**", "${base-path}/internal/ros/cdr/**", "${base-path}/{params,docs}/**", "!$test"]
          deny: *others
        no-layer:
          list-mode: lax
          files: ["**/*", "!$test", "!${base-path}/{nodes,msgs,pkg,params,docs,test}/**", "!${base-path}/cmd/{omnidrive,*_node}/**",
            "!${base-path}/internal/{cli,gen,plot,logs,sim,page,world,ros,config,testkit,text,numeric}/**"]
          deny: [{ pkg: omnidrive, desc: give this package a layer in .golangci.yml }]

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
