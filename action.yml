name: reflexbot
description: Review a pull request with your own match/rewrite rules, and suggest fixes that apply in one click.
branding:
  icon: check-circle
  color: green

inputs:
  token:
    description: The token to review with. A read-only one gives annotations instead of comments.
    default: ${{ github.token }}
  config:
    description: The rule file. By default, the nearest bot.toml.
    default: ""
  working-directory:
    description: The folder to run in.
    default: .
  pull-request:
    description: The number of the pull request. By default, that of the event.
    default: ""
  fail-on:
    description: The lowest severity that fails the step. One of error, warning, note and never.
    default: error
  strict:
    description: Whether the step fails if code that could not be parsed may hide a finding.
    default: "false"
  max-comments:
    description: How many of the bot's threads may be open at once. Further findings go into the summary.
    default: "30"
  apply:
    description: Whether to commit the safe fixes to the pull request's branch.
    default: "false"

outputs:
  findings:
    description: How many findings the change has.
    value: ${{ steps.review.outputs.findings }}
  errors:
    description: How many of them are errors.
    value: ${{ steps.review.outputs.errors }}
  warnings:
    description: How many of them are warnings.
    value: ${{ steps.review.outputs.warnings }}
  notes:
    description: How many of them are notes.
    value: ${{ steps.review.outputs.notes }}
  comments:
    description: How many comments this run posted.
    value: ${{ steps.review.outputs.comments }}
  applied:
    description: How many fixes this run committed.
    value: ${{ steps.review.outputs.applied }}

runs:
  using: composite
  steps:
    - id: release
      name: Download bot
      shell: bash
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
      run: bash "$GITHUB_ACTION_PATH/action/download.sh"

    - id: cache
      if: steps.release.outputs.found != 'true'
      uses: actions/cache/restore@0057852bfaa89a56745cba8c7296529d2fc39830 # v4.3.0
      with:
        path: ${{ steps.release.outputs.folder }}
        key: ${{ steps.release.outputs.key }}

    # In the action's own folder, so that the checkout's toolchain file and Cargo settings have no say.
    - id: build
      name: Build bot
      if: steps.release.outputs.found != 'true' && steps.cache.outputs.cache-hit != 'true'
      shell: bash
      env:
        FOLDER: ${{ steps.release.outputs.folder }}
      run: |
        cd "$GITHUB_ACTION_PATH"
        cargo install --locked --path . --root "$FOLDER" --target-dir "$RUNNER_TEMP/reflexbot-build"

    # Saved now, because findings fail the job, and a failed job saves no cache.
    - if: steps.build.outcome == 'success'
      uses: actions/cache/save@0057852bfaa89a56745cba8c7296529d2fc39830 # v4.3.0
      with:
        path: ${{ steps.release.outputs.folder }}
        key: ${{ steps.release.outputs.key }}

    - id: review
      name: Review
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        FOLDER: ${{ steps.release.outputs.folder }}
        GITHUB_TOKEN: ${{ inputs.token }}
        CONFIG: ${{ inputs.config }}
        PULL_REQUEST: ${{ inputs.pull-request }}
        FAIL_ON: ${{ inputs.fail-on }}
        MAX_COMMENTS: ${{ inputs.max-comments }}
        STRICT: ${{ inputs.strict }}
        APPLY: ${{ inputs.apply }}
      run: |
        arguments=("--fail-on=$FAIL_ON" "--max-comments=$MAX_COMMENTS")
        if [[ -n $CONFIG ]]; then arguments+=("--config=$CONFIG"); fi
        if [[ -n $PULL_REQUEST ]]; then arguments+=("--pr=$PULL_REQUEST"); fi
        case $APPLY in
          true) arguments+=(--apply) ;;
          false | "") ;;
          *) echo "::error::The input apply must be true or false."; exit 2 ;;
        esac
        case $STRICT in
          true) arguments+=(--strict) ;;
          false | "") ;;
          *) echo "::error::The input strict must be true or false."; exit 2 ;;
        esac
        "$FOLDER/bin/bot" review "${arguments[@]}"
