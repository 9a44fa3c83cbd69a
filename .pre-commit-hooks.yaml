# Each runs on every commit, since a model may depend on any file. `args` names the paths.
- id: btacheck-check
  name: btacheck check
  description: Run every claim, and read every other model for errors
  entry: btacheck check --deny-warnings --quiet
  args: [models]
  language: rust
  pass_filenames: false
  always_run: true

- id: btacheck-gate
  name: btacheck gate
  description: Prove that each model behaves as it does in the last commit
  entry: btacheck gate --against HEAD --deny-warnings --allow-added --quiet
  args: [models]
  language: rust
  pass_filenames: false
  always_run: true
