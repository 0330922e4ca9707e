# shellcheck shell=bash
# Shared by the scripts: installing what is missing, and building.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() { printf '==> %s\n' "$*" >&2; }

fail() {
  say "$@"
  exit 1
}

# check_versions LIST...: stops if the distribution offers a package of these lists only in a version
# below that of scripts/versions.txt. A package that apt does not know yet passes.
check_versions() {
  local package least name offered needs=()
  while read -r package least name; do
    [[ -z $package || $package == \#* ]] && continue
    (cd "$root/scripts" && grep -qxF "$package" "$@") || continue
    offered=$(LC_ALL=C apt-cache policy "$package" | sed -n 's/^ *Candidate: \([0-9]*:\)\?//p')
    [[ $offered == [0-9]* ]] || continue
    dpkg --compare-versions "$offered" ge "$least" ||
      needs+=("$name $least or later ($package is ${offered%%[-+~]*} here)")
  done <"$root/scripts/versions.txt"
  ((${#needs[@]})) || return 0
  say "This distribution is too old, so nothing was installed. Sonatlas needs:"
  printf '      %s\n' "${needs[@]}" >&2
  fail "Debian 12, Ubuntu 24.04 and later releases have these."
}

# install_packages LIST...: the Debian packages named in these files of scripts/.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    say "This is not Debian: install the equivalents of the packages in scripts/{$*} yourself."
    return
  fi
  local missing=() package as_root=()
  while read -r package; do
    [[ -z $package || $package == \#* ]] && continue
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done < <(cd "$root/scripts" && sort -u "$@")
  ((${#missing[@]})) || return 0
  check_versions "$@"
  say "Installing with apt-get: ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  check_versions "$@" # a new machine had no lists until now
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# use_python FOLDER REQUIREMENTS: puts a virtual environment with these packages first on PATH.
use_python() {
  if ! cmp -s "$2" "$1/installed.txt"; then
    say "Installing ${2#"$root"/} from PyPI into ${1#"$root"/}"
    local python=/usr/bin/python3
    [[ -x $python ]] || python=python3
    "$python" -m venv "$1"
    "$1/bin/python" -m pip install --quiet --no-compile --disable-pip-version-check -r "$2"
    cp "$2" "$1/installed.txt"
  fi
  export PATH=$1/bin:$PATH
}

# configure FOLDER [CMAKE OPTION...]
configure() {
  local folder=$1 options=()
  shift
  say "Building in ${folder#"$root"/}"
  [[ -f $folder/CMakeCache.txt ]] || options+=(-G Ninja)
  [[ ${CI:-} != true ]] || options+=(-DSONATLAS_WERROR=ON)
  cmake -S "$root" -B "$folder" "${options[@]}" --log-level=NOTICE "$@" >&2
}

# build FOLDER [CMAKE OPTION...]
build() {
  configure "$@"
  cmake --build "$1" --parallel "$(nproc)" >&2
}
