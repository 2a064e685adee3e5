# No `cores` or `executor` here: this profile would override the one given with --profile.
scheduler: greedy
rerun-incomplete: true
keep-going: true
show-failed-logs: true
max-jobs-per-timespan: 1000/1s
