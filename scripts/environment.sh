# Sourced by the other scripts. Makes the virtual environment once, and again when its needs change.
# All of its output goes to stderr, since the engine's stdout belongs to the protocol.

repository="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
environment="${SANQI_VENV:-$repository/.venv}"

# prepare_environment [EXTRAS]
prepare_environment() {
    local extras="${1:-}" stamp
    stamp="$environment/.installed-$({ echo "$repository $extras"; cat "$repository/pyproject.toml"; } | cksum | cut -d' ' -f1)"
    export PATH="$environment/bin:$PATH"
    [[ -e "$stamp" ]] && return
    {
        [[ -x "$environment/bin/pip" ]] || "${PYTHON:-python3}" -m venv "$environment"
        if [[ "$extras" == *train* ]] && ! python -c "import torch" 2>/dev/null; then
            # The release that the tests are run with. Any in the declared range will do.
            python -m pip install --quiet torch==2.13.0 || true
        fi
        python -m pip install --quiet --editable "$repository${extras:+[$extras]}"
        touch "$stamp"
    } >&2 </dev/null
}
