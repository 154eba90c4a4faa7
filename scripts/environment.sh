# shellcheck shell=bash
# Sourced by the other scripts. Makes .venv hold the locked dependencies, and those of the groups named.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
  for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      "$candidate" -c 'import sys; print(sys.executable)'
      return
    fi
  done
  echo "Pandora Web needs Python 3.11 or newer. Install it, or name it in PYTHON." >&2
  return 1
}

install() {
  local python options=()
  python=$(find_python)
  uv=$(command -v uv || echo "$root/.tools/bin/uv")
  if [ ! -x "$uv" ]; then
    echo "Installing Pandora Web's dependencies into .venv. This happens once." >&2
    "$python" -m venv "$root/.tools"
    "$root/.tools/bin/python" -m pip install --quiet --disable-pip-version-check uv
  fi
  for group in "$@"; do options+=(--group "$group"); done
  [ $# -eq 0 ] || options+=(--all-extras)
  UV_PROJECT_ENVIRONMENT="$root/.venv" "$uv" sync --quiet --frozen --inexact --compile-bytecode \
    --project "$root" --python "$python" ${options[@]+"${options[@]}"}
  export PATH="$root/.venv/bin:$PATH"
  # Where Python may not write bytecode itself, every process would spend a second compiling the same source.
  python -m compileall -q "$root/circuits" "$root/pandora_web"
}
