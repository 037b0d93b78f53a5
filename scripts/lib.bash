# Shared by the scripts beside it, which source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Downloaded tools live here. Several checkouts may share one OMNIDRIVE_TOOLS.
tools=${OMNIDRIVE_TOOLS:-$root/build/tools}

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# skip WHAT reports a check that this platform cannot run. CI runs every check.
skip() {
	[[ ${CI:-} != true ]] || die "CI may not skip $1"
	echo "SKIPPED: $1" >&2
}

# copy DIR PATH... copies files and folders of the repository into DIR, without Go source.
copy() {
	mkdir -p "$1"
	tar -C "$root" --exclude='*.go' -c "${@:2}" | tar -C "$1" --no-same-owner -x
}

# find_python prints a Python for which the pinned wheels exist.
find_python() {
	local python
	for python in ${PYTHON:-python3 python3.12 python3.11}; do
		if "$python" -c 'import sys; sys.exit(sys.version_info[:2] not in [(3, 11), (3, 12)])' 2>/dev/null; then
			echo "$python"
			return
		fi
	done
	return 1
}

# make_venv DIR REQUIREMENTS [FINISH...] fills DIR with exactly the pinned wheels, then runs
# FINISH. It does nothing if that was done before, and starts again if it was cut short.
make_venv() (
	local dir=$1 requirements=$2 python
	shift 2
	mkdir -p "$(dirname "$dir")"
	exec 9>"$dir.lock"
	flock 9
	# A virtual environment holds its own path, so a moved one is stale too.
	stamp() { echo "$dir" && cat "$requirements"; }
	if stamp | cmp -s - "$dir/installed"; then
		return
	fi
	python=$(find_python) || die "needs Python 3.11 or 3.12; put one on PATH or name it in PYTHON"
	echo "Installing ${requirements#"$root"/} in $dir" >&2
	unset PYTHONPATH
	"$python" -m venv --clear "$dir"
	"$dir/bin/pip" install --quiet --no-deps --require-hashes -r "$requirements" >&2
	"$@" >&2
	stamp >"$dir/installed"
)

# use_private_ros DISTRO installs that private ROS 2 if need be, and sources it.
use_private_ros() {
	local prefix
	prefix=$("$root/scripts/private-ros" "$1")
	# shellcheck source=/dev/null
	source "$prefix/setup.bash"
}

# use_rcl sets the flags with which cgo finds rcl in the sourced ROS 2.
use_rcl() {
	local prefixes prefix dir cflags='' ldflags=''
	IFS=: read -ra prefixes <<<"${AMENT_PREFIX_PATH:-}"
	for prefix in "${prefixes[@]}"; do
		# A package's headers are in include/NAME/NAME. Other folders stay off the path:
		# some hold a features.h or a time.h, which would hide the C library's.
		for dir in "$prefix"/include/{rcl*,rcutils,rmw*,rosidl_*,*_msgs,*_interfaces}; do
			if [[ -d $dir/${dir##*/} ]]; then
				cflags+=" '-I$dir'"
			fi
		done
		if [[ -e $prefix/lib/librcl.so || -e $prefix/lib/librmw.so || -e $prefix/lib/librcutils.so ]]; then
			ldflags+=" '-L$prefix/lib'"
		fi
	done
	[[ $cflags == *"/include/rcl'"* ]] || die "rcl is not on AMENT_PREFIX_PATH; source your ROS 2's setup.bash"
	export CGO_ENABLED=1 CGO_CFLAGS="-O2 -g$cflags" CGO_LDFLAGS="-O2 -g$ldflags"
}
