# `make help` lists the targets.

PREFIX ?= /usr/local

DISTROS := jazzy kilted

.PHONY: build run ros install dist test test-quick lint lint-go lint-scripts test-go bench soak clean help \
	$(DISTROS:%=ros-%) $(DISTROS:%=test-%)

build: ## build/omnidrive; needs only Go
	scripts/build-cli build/omnidrive

run: build ## drive the demo robot without ROS, and draw the run
	build/omnidrive drive

ros: ## the nodes, on the sourced ROS 2 or else a private one
	scripts/build-overlay build/ros
	@echo 'Now run: source build/ros/setup.bash'

$(DISTROS:%=ros-%): ros-%:
	scripts/build-overlay build/$@ $*

# Under sudo, Go is seldom on PATH; then what `make` built before is installed.
install: $(if $(shell command -v go),build) ## the command line, into PREFIX (/usr/local)
	scripts/install "$(DESTDIR)$(PREFIX)"

dist: build ## archives of the command line for Linux amd64 and arm64, in build/dist
	scripts/dist

test: test-go $(DISTROS:%=test-%) lint ## everything: Go tests, tests against real ROS 2, and lint

test-quick: ## a first verdict: the Go tests, without the race detector, ROS 2 or lint
	go test ./...

lint: lint-go lint-scripts ## golangci-lint with gofmt, ruff, mypy and shellcheck

lint-go:
	scripts/lint-go

lint-scripts:
	scripts/lint-scripts

# The race detector makes these packages' tests about eight times slower. Of them only calibrate shares work
# among goroutines itself, and plant's examples do; so a few of their tests run with it too.
SLOW_WITH_RACE := cmd/omnidrive pkg/calibrate pkg/controller pkg/plant pkg/scanmatch test/compat

test-go: ## the Go tests, most with the race detector
	go test -race $$(go list -e ./... | grep -Fxv $(SLOW_WITH_RACE:%=-e omnidrive/%))
	go test -race -run '^(Example|TestFitsTheGyro$$|TestOdometryFindsSlip$$)' ./pkg/calibrate ./pkg/plant
	go test $(SLOW_WITH_RACE:%=./%)

$(DISTROS:%=test-%): test-%: build
	scripts/test-ros $*

bench: build ros-jazzy ## the benchmarks, beside their peers
	scripts/bench

soak: ros-jazzy ## a day of simulated driving, and 20 minutes over ROS 2
	scripts/soak

clean: ## remove what was built, the private ROS 2 included
	rm -rf build

help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 12
