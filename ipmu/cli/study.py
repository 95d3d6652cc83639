"""`ipmu study`: the commands of a computational study."""

from ipmu.cli.group import lazy_app

app = lazy_app(
    "Compare methods on many instances, as the paper does.",
    {
        "generate": "ipmu.cli.study_sets:generate_command",
        "select": "ipmu.cli.study_sets:select_command",
        "run": "ipmu.cli.study_run:command",
        "table": "ipmu.cli.study_results:table_command",
        "export": "ipmu.cli.study_results:export_command",
        "plot": "ipmu.cli.study_results:plot_command",
        "rank": "ipmu.cli.study_results:rank_command",
        "landscape": "ipmu.cli.landscape:command",
        "tune": "ipmu.cli.tune:command",
        "irace": "ipmu.cli.tune:irace_command",
    },
)
