# Sourced by the scripts beside it: installs whatever is missing, and leaves the checkout as the working folder.
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Python compiles each module on first use. Without this it might do so in every process.
unset PYTHONDONTWRITEBYTECODE

runtime_packages=(
    libportaudio2 libatomic1 libasound2 libegl1 libgl1 libxkbcommon0 libdbus-1-3 libglib2.0-0 libfontconfig1
    libxcb-cursor0 libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 fonts-dejavu-core
    libnss3 libgbm1 libgssapi-krb5-2 libxkbfile1 libxcomposite1 libxdamage1 libxfixes3 libxrandr2 libxtst6 libxcb-dri3-0
)
plugin_packages=(cmake g++ juce-modules-source ninja-build pkg-config)

is_installed() {
    dpkg-query -W -f '${db:Status-Status}\n' "$1" "${1}t64" 2>/dev/null | grep -x installed >/dev/null
}

# Without apt, Nachklang itself names any library that it lacks.
install_packages() {
    command -v apt-get >/dev/null || return 0
    local missing=() as_root=(env DEBIAN_FRONTEND=noninteractive) package
    for package in "$@"; do
        (set +o pipefail; is_installed "$package") || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    for index in "${!missing[@]}"; do
        # Newer releases renamed some libraries.
        if [[ -n $(apt-cache show "${missing[index]}t64" 2>/dev/null) ]]; then missing[index]+=t64; fi
    done
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

make_environment() {
    local python=${PYTHON:-python3}
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        echo "Nachklang needs Python 3.11 or later; install it, or name it in PYTHON" >&2
        exit 2
    fi
    if [[ ! -x .venv/bin/pip ]]; then
        "$python" -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
        "$python" -m venv .venv
    fi
}

# The first argument is what pip should install, such as ".[dev]". Any others go to pip.
install_project() {
    local stamp=".venv/installed-${1//[^a-z]/}"
    make_environment
    if ! cmp -s pyproject.toml "$stamp"; then
        echo "Installing Nachklang and its Python packages into .venv" >&2
        .venv/bin/pip install --quiet --disable-pip-version-check "${@:2}" --editable "$1"
        cp pyproject.toml "$stamp"
    fi
}
