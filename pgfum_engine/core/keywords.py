"""The options of each operation, which the library takes as keywords and the command as flags."""

from pgfum_engine.core.options import Kind, Option, list_options
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.settings import OUTCOME_DETAILS, OUTCOMES, EvidenceSettings, SearchSettings, Vocabulary

METHODS = ("quantiles", "equal-width", "c-means")
EVERY = ("week", "month", "quarter")
MAX_REGIONS = 9
MAX_THREADS = 256
MAX_PARTS = 10_000

SEARCH = list_options(SearchSettings)
EVIDENCE = list_options(EvidenceSettings)
VOCABULARY = list_options(Vocabulary)
HORIZON = {"horizon": EVIDENCE["horizon"]}
OUTCOME = {name: EVIDENCE[name] for name in (*OUTCOMES, *OUTCOME_DETAILS, "attribute")}
JOIN = {
    "join": Option(
        Kind.FILE, "Look up in another table", "Look rows up in another table, by the column that both have.", (),
        repeats=True, placeholder="FILE[:OURS=THEIRS]",
    )
}  # fmt: skip
READING = {name: each for name, each in list_options(ReadOptions).items() if name != "window"} | JOIN
CURVES = {"curves": Option(Kind.FILE, "Curves", "A JSON, FCL or .fis file. The default is curves fitted to the data.")}

PROGRESS = {
    "progress": Option(Kind.OBJECT, "", "A function that is called with a Progress, several times a second."),
    "cancel": Option(Kind.OBJECT, "", "A threading.Event, or a function that returns True, to stop the work."),
}
THREADS = {"threads": Option(Kind.COUNT, "Threads", "The threads to use. The default is every core.", most=MAX_THREADS)}
TIME_LIMIT_OPTION = {"time_limit": SEARCH["time_limit"]}
CLUSTER = {
    "scheduler": Option(Kind.TEXT, "Scheduler", "The Dask scheduler to run on.", placeholder="ADDRESS"),
    "client": Option(Kind.OBJECT, "", "A Dask client to run on."),
}
PARTS = {"parts": Option(Kind.COUNT, "Parts", "Split the {customers} into this many parts, on Dask.", most=MAX_PARTS)}
SAMPLE = {"sample": Option(Kind.COUNT, "Sample", "With parts, how many {customers} to draw for the evidence.")}

FITTING = {
    "regions": Option(Kind.COUNT, "Number of regions", "The number of regions, from 1 to 9.", 3, most=MAX_REGIONS),
    "per_item": Option(Kind.SWITCH, "Per {item}", "Give each frequent {item} its own curves.", False),
    "method": Option(Kind.TEXT, "Method", "How the peaks of the curves are placed.", METHODS[0], METHODS),
}
BOUNDARY = {
    "pattern": Option(
        Kind.TEXT,
        "Pattern",
        "Move the boundary of this pattern's first region to where behaviour changes.",
        placeholder="PATTERN",
    ),
    "curves": Option(Kind.FILE, "Curves", "With a pattern, the curves to start from. The default is fitted ones."),
}
INSTANCES = {"instances": Option(Kind.COUNT, "Instances", "How many instances to list for each {customer}.", 10)}
WORTH = {
    "uplift": Option(Kind.SHARE, "Uplift, %", "The share by which your action would raise take-up, such as 10%."),
    "margin": Option(Kind.SHARE, "Share kept, %", "The share of each amount that you keep. The default is all of it."),
    "never": Option(Kind.SWITCH, "Only those who never had it", "Count only those who never had the 'then'."),
    "control": Option(Kind.SHARE, "Control group, %", "Hold this share back, at random, as a control group."),
}
TARGETS = WORTH | {
    "columns": Option(Kind.COLUMN, "Their columns", "Add a column of the {customer}'s own.", (), repeats=True)
}
OVERWRITE = {"overwrite": Option(Kind.SWITCH, "", "Replace a project that holds stars, notes or deliveries.", False)}
RULES = {
    "min_confidence": Option(Kind.SHARE, "Least confidence", "The least confidence, such as 0.6 or 60%.", 0.0),
    "first": Option(Kind.COUNT, "Patterns", "Make rules from at most this many of the best patterns.", 10_000),
}
FEATURES = {"first": Option(Kind.COUNT, "Patterns", "Where no pattern is named, use this many of the best.", 100)}
COMPARING = {
    "by": Option(Kind.COLUMN, "Column", "The column whose values are compared."),
    "sides": Option(Kind.OBJECT, "", "The two sides. Each is a value of that column, or a list of values."),
    "at": Option(Kind.DATE, "Date", "Compare the days before this one with the rest."),
}
EXPERIMENTS = {
    "seconds_each": Option(Kind.AMOUNT, "Time limit per run (seconds)", "The time limit of each run.", 2.0),
    "threshold": Option(
        Kind.TEXT,
        "Thresholds, in %",
        "A share of the total to run at, such as 2%. With one, the runs use all the data.",
        (),
        repeats=True,
        placeholder="SHARE",
    ),
}
TREND = {"every": Option(Kind.TEXT, "Every", "The length of a period.", "month", EVERY)}
UPDATING = {
    "window": Option(Kind.COUNT, "Days to keep", "From now on, keep this many of the last days. 0 keeps all.", least=0),
    "take_back": Option(Kind.COUNT, "Delivery", "Remove the delivery with this number. pgfum inspect lists them."),
}
PRESENTED = {
    "patterns": Option(
        Kind.OBJECT, "", "A slide for each of these patterns, in order: a list, or a dict from pattern to headline."
    )
}
REPORTING = WORTH | {
    "customer_ids": Option(Kind.SWITCH, "Include {customer} ids", "Name the {customers} in the report.", False),
    "title": Option(Kind.TEXT, "Title", "The title of the report."),
    "logo": Option(Kind.FILE, "A logo", "A PNG, JPEG or GIF picture."),
    "colour": Option(Kind.TEXT, "Colour", "The colour of headings and charts.", placeholder="#RRGGBB"),
    "template": Option(Kind.FILE, "Your PowerPoint template", "Your own .pptx or .potx file, for the deck."),
}

# The options that have a field in the dashboard, which its messages name in place of the flag.
FIELDS = READING | SEARCH | EVIDENCE | VOCABULARY | THREADS | UPDATING | REPORTING | TARGETS | FITTING
