# shellcheck shell=bash
# Functions that install what a script lacks. Source this from the root of the repository.

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
PATH=$PATH:$HOME/.cargo/bin

# need_packages PACKAGE...: installs those of Debian's packages that are missing.
need_packages() {
  local missing=() package sudo=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu. If a step fails, install the equivalents of: $*" >&2
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Installs a C compiler, and Rust with rustfmt and clippy.
need_rust() {
  command -v cc >/dev/null || need_packages build-essential
  if ! command -v cargo >/dev/null; then
    need_packages curl ca-certificates
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y
  fi
  cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
  cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
}

# need_python REQUIREMENTS: enters a virtual environment that has them.
need_python() {
  local venv=$target/venv
  python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
  "$venv/bin/python" -m pip --version >/dev/null 2>&1 || python3 -m venv --clear "$venv"
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r "$1"
  PATH=$venv/bin:$PATH
}

# need_node FOLDER: installs Node.js, and the packages that FOLDER locks.
need_node() {
  command -v npm >/dev/null || need_packages nodejs npm
  npm ci --silent --prefix "$1"
}

# Installs PostgreSQL's server, which tests and benchmarks start for themselves.
need_postgres() {
  compgen -G "/usr/lib/postgresql/*/bin/initdb" >/dev/null || command -v initdb >/dev/null || need_packages postgresql
}

# need_tool CRATE VERSION: installs a cargo tool into the build cache. It is not optimised, which saves most of the time.
need_tool() {
  PATH=$target/tools/bin:$PATH
  [[ $("$1" --version 2>/dev/null) == "$1 $2" ]] || cargo install --quiet --debug --locked --root "$target/tools" "$1" --version "$2"
}
