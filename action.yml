name: btacheck
description: Prove that a change, or a program transformer, keeps the behaviour of your models

inputs:
  paths:
    description: Models, or directories of them, one on each line
    default: models
  against:
    description: The revision to compare with. It is fetched if the clone lacks it
    default: ${{ github.event.pull_request.base.sha || github.event.before }}
  transform:
    description: A transformer to test, in place of comparing with a revision
    default: ""
  flags:
    description: More flags for `btacheck gate`. They are split at blanks, and nothing is expanded
    default: --deny-warnings --allow-added

runs:
  using: composite
  steps:
    - name: Install btacheck
      shell: bash
      run: cargo install --locked --path "$GITHUB_ACTION_PATH" --root "$RUNNER_TEMP/btacheck"
    - name: Run the gate
      shell: bash
      env:
        PATHS: ${{ inputs.paths }}
        AGAINST: ${{ inputs.against }}
        TRANSFORM: ${{ inputs.transform }}
        FLAGS: ${{ inputs.flags }}
      run: |
        arguments=(--format github)
        if [ -n "$TRANSFORM" ]; then
          arguments+=("--transform=$TRANSFORM")
        else
          if ! git cat-file -e --end-of-options "$AGAINST^{commit}" 2>/dev/null; then
            # The first push of a branch has zeros for a base, and a manual run has none.
            [ -n "${AGAINST//0/}" ] || AGAINST=HEAD
            git fetch --quiet --depth 1 --end-of-options origin "${AGAINST#origin/}"
            AGAINST=$(git rev-parse --short FETCH_HEAD)
          fi
          arguments+=("--against=$AGAINST")
        fi
        set -f
        for flag in $FLAGS; do arguments+=("$flag"); done
        arguments+=(--)
        while IFS= read -r path; do
          [ -z "$path" ] || arguments+=("$path")
        done <<< "$PATHS"
        "$RUNNER_TEMP/btacheck/bin/btacheck" gate "${arguments[@]}"
