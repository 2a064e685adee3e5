checkpoint gather:
    """Wait for the formulas that another workflow's rules make. They are looked up after this."""
    input:
        request=state.upstream_path("{key}", "json"),
        made=upstream_files,
    output:
        state.upstream_path("{key}", "done"),
    log:
        "logs/mccore/gather/{key}.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    shell:
        "touch {output:q} 2> {log:q}"
