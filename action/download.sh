#!/usr/bin/env bash
# Puts the release binary for this runner in place, if there is one for this version of the action.
# Outputs: found, folder (which holds bin/bot), and key, under which a build from source is cached.
set -euo pipefail
cd "$GITHUB_ACTION_PATH"

digest() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi | cut -d ' ' -f 1
}

download() {
  local version target
  version=$(sed -n '/^version = /{s/[^"]*"\([^"]*\)".*/\1/p;q;}' Cargo.toml)
  # A branch or a commit asks for that very code. Only v1, v1.2 and v1.2.3 ask for a release.
  [[ -n $ACTION_REPOSITORY && v$version. == "$ACTION_REF".* ]] || return 1
  case $RUNNER_OS-$RUNNER_ARCH in
    Linux-X64) target=x86_64-unknown-linux-musl ;;
    Linux-ARM64) target=aarch64-unknown-linux-musl ;;
    macOS-X64) target=x86_64-apple-darwin ;;
    macOS-ARM64) target=aarch64-apple-darwin ;;
    Windows-X64) target=x86_64-pc-windows-msvc ;;
    *) return 1 ;;
  esac
  local address="$GITHUB_SERVER_URL/$ACTION_REPOSITORY/releases/download/v$version/reflexbot-$target.tar.gz"
  local archive="$RUNNER_TEMP/reflexbot.tar.gz" get=(curl --fail --silent --location --retry 2 --max-time 120)
  "${get[@]}" --output "$archive" "$address" || return 1
  if [[ $("${get[@]}" "$address.sha256" | cut -d ' ' -f 1) != "$(digest <"$archive")" ]]; then
    echo "::warning::The release binary does not match its checksum, so bot is built from source."
    return 1
  fi
  mkdir -p "$folder/bin" && (cd "$folder/bin" && tar -xzf -) <"$archive"
}

sources=$(find . \( -path ./.git -o -path ./target -o -path ./tests -o -path ./docs -o -path ./.fuzz \) -prune -o -type f -print0 |
  LC_ALL=C sort -z | xargs -0 cat | digest)
folder="$RUNNER_TEMP/reflexbot-${sources:0:16}"
if download; then found=true; else found=false; fi
{
  echo "found=$found"
  echo "folder=$folder"
  echo "key=reflexbot-$RUNNER_OS-$RUNNER_ARCH-${ImageOS:-own}-$sources"
} >>"$GITHUB_OUTPUT"
