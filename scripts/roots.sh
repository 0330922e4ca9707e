# shellcheck shell=bash
# Shared by the scripts that try Sonatlas in new Debian roots: making, entering and removing them.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

roots=${SONATLAS_ROOTS:-/var/tmp/sonatlas-roots}
user=listener
proxies=(http_proxy https_proxy no_proxy HTTP_PROXY HTTPS_PROXY NO_PROXY)
keep=false again=false suites=()

# enter USER COMMAND...: runs a command in the root, with none of this shell's environment.
enter() {
  local who=$1 name settings=(PATH=/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8)
  shift
  for name in "${proxies[@]}"; do
    [[ -z ${!name:-} ]] || settings+=("$name=${!name}")
  done
  env -i "${settings[@]}" chroot "$tree" runuser -u "$who" -- "$@" </dev/null
}

# bootstrap PACKAGE,...
bootstrap() {
  local mirror
  # shellcheck disable=SC2016  # apt expands this
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  say "Making a root of $suite in $tree"
  debootstrap --variant=minbase --include="$1" "$suite" "$tree" ${mirror:+"$mirror"} >/dev/null
}

mount_system() {
  mount -t proc proc "$tree/proc"
  mount -t sysfs -o ro sysfs "$tree/sys"
  mount -t tmpfs tmpfs "$tree/dev/shm"
  mount -t devpts -o newinstance,ptmxmode=666 devpts "$tree/dev/pts"
}

share_network() {
  local bundle=/etc/ssl/certs/ca-certificates.crt key value
  cp --remove-destination /etc/resolv.conf /etc/hosts "$tree/etc"
  echo "127.0.1.1 $HOSTNAME" >>"$tree/etc/hosts" # sudo looks this name up
  apt-config dump Acquire::http Acquire::https Acquire::Retries >"$tree/etc/apt/apt.conf.d/90host"
  if [[ -d /usr/local/share/ca-certificates ]]; then
    cp -rLT /usr/local/share/ca-certificates "$tree/usr/local/share/ca-certificates"
    enter root update-ca-certificates >/dev/null
  fi
  {
    printf '[global]\ncert = %s\n' "$bundle"
    for key in index-url proxy; do
      if value=$(python3 -m pip config get "global.$key" 2>/dev/null); then echo "$key = $value"; fi
    done
  } >"$tree/etc/pip.conf"
}

add_user() {
  enter root useradd --create-home --shell /bin/bash "$user"
  # Packages must not start their services on this machine.
  printf '#!/bin/sh\nexit 101\n' >"$tree/usr/sbin/policy-rc.d"
  chmod +x "$tree/usr/sbin/policy-rc.d"
}

remove_root() {
  if findmnt --raw --noheadings --output TARGET | grep -F "$tree/" >&2; then
    say "Leaving $tree: something is mounted there"
    return 1
  fi
  rm -rf --one-file-system "$tree"
}

# try_root ARGUMENT...: starts the script anew in mount and process namespaces of its own, which take
# every mount and every stray process with them when it ends, in whatever way.
try_root() (
  exec 9>"$tree.lock"
  flock --nonblock 9 || fail "Another script is using $tree."
  if $again; then
    [[ -e $tree/ready ]] || fail "There is no kept root in $tree: run with --keep first."
  else
    remove_root || exit
  fi
  $keep || trap remove_root EXIT
  SONATLAS_SUITE=$suite unshare --mount --propagation private --pid --kill-child --mount-proc \
    "$BASH" "$0" "$@"
)

# open_root PACKAGE,...
open_root() {
  umask 022
  [[ -e $tree/ready ]] || bootstrap "$1"
  mount_system
  share_network
  if [[ ! -e $tree/ready ]]; then
    add_user
    touch "$tree/ready"
  fi
}

# take_root_argument ARGUMENT: fails unless it is --keep, --again or a suite.
take_root_argument() {
  case $1 in
    --keep) keep=true ;;
    --again) keep=true again=true ;;
    "" | *[!a-z]*) return 1 ;;
    *) suites+=("$1") ;;
  esac
}

# in_each_root SUFFIX PACKAGE,... ARGUMENT...: calls the script's `inside` for each suite, with
# `tree` a root that has these packages. The arguments are the script's own.
in_each_root() {
  local suffix=$1 packages=$2 failed=()
  shift 2
  if [[ -n ${SONATLAS_SUITE:-} && $$ == 1 ]]; then
    suite=$SONATLAS_SUITE tree=$roots/$SONATLAS_SUITE$suffix
    open_root "$packages"
    inside
    exit
  fi
  ((${#suites[@]})) || suites=(bookworm trixie)
  ((EUID == 0)) ||
    exec sudo --preserve-env="$(IFS=, && echo "SONATLAS_ROOTS,${proxies[*]}")" "$0" "$@"
  install_packages packages-fresh.txt
  # A root's user may have sudo without a password, so nobody else may reach them.
  mkdir -p "$(dirname "$roots")"
  [[ -e $roots ]] || mkdir -m 700 "$roots" || true
  [[ -O $roots && ! -L $roots ]] || fail "$roots must be a folder that belongs to root."
  roots=$(realpath "$roots")
  export SONATLAS_ROOTS=$roots

  for suite in "${suites[@]}"; do
    tree=$roots/$suite$suffix
    try_root "$@" || failed+=("$suite")
  done
  ((${#failed[@]} == 0)) || fail "Failed on: ${failed[*]}"
}
