# shellcheck shell=bash
# What .ci/python, .ci/package and the examples in Python share. Sourced after examples/common.sh.
# shellcheck disable=SC2154 # root and target come from there

tools=$target/python/tools

# Puts the pinned Python tools first in the path, and installs them if they are not there.
use_python_tools() {
    need python3 python3-venv
    mkdir -p "$target/python"
    (
        flock 9
        cmp -s {"$root/plbf-python","$tools"}/requirements.txt && exit
        python3 -m venv --clear "$tools"
        "$tools/bin/pip" install --quiet --no-compile --requirement "$root/plbf-python/requirements.txt"
        cp "$root/plbf-python/requirements.txt" "$tools"
    ) 9>"$target/python/lock"
    export PATH=$tools/bin:$PATH
}

# install_package FOLDER PROFILE: builds the wheel, and installs it in FOLDER for this shell.
install_package() {
    use_python_tools
    mkdir "$1.wheels"
    MATURIN_PEP517_ARGS="--profile $2" pip wheel --quiet --no-deps --no-build-isolation \
        --wheel-dir "$1.wheels" "$root/plbf-python"
    pip install --quiet --no-deps --target "$1" "$1.wheels"/plbf-*-cp311-abi3-*.whl
    PYTHONPATH=$(realpath "$1")
    export PYTHONPATH
}

export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore PYTHONDONTWRITEBYTECODE=1
