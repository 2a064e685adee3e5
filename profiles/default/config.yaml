# No `cores`, `executor` or rate limit here: this profile would override the one given with --profile.
scheduler: greedy
# Otherwise Snakemake weighs every waiting job whenever one ends.
scheduler-subsample: 16
rerun-incomplete: true
keep-going: true
show-failed-logs: true
# The store says what is done, so Snakemake need not keep a file about each job.
drop-metadata: true
