from .charts import comparison_chart as comparison_chart, frontier_chart as frontier_chart
from .crossing import (
    CrossingPlan as CrossingPlan,
    HybridList as HybridList,
    crosses as crosses,
    hybrids as hybrids,
)
from .errors import (
    AmbiguousInputError as AmbiguousInputError,
    InfeasibleError as InfeasibleError,
    InputError as InputError,
    QpmsiError as QpmsiError,
    Remedy as Remedy,
    SelectionRemedy as SelectionRemedy,
)
from .example import example_population as example_population
from .explain import (
    Inclusion as Inclusion,
    candidate_table as candidate_table,
    changes as changes,
    closest_selected as closest_selected,
    constraint_table as constraint_table,
    cost_of_including as cost_of_including,
    reserves as reserves,
    selected_table as selected_table,
    trait_table as trait_table,
)
from .exports import csv_bytes as csv_bytes, report_html as report_html, workbook_bytes as workbook_bytes
from .notes import Note as Note
from .population import Population as Population
from .project import (
    Project as Project,
    SavedWork as SavedWork,
    dump_project as dump_project,
    read_project as read_project,
)
from .read import Upload as Upload, load as load
from .selection import (
    Comparison as Comparison,
    Diversity as Diversity,
    Frontier as Frontier,
    GainKept as GainKept,
    Metrics as Metrics,
    MyList as MyList,
    Selection as Selection,
    Validation as Validation,
    compare as compare,
    frontier as frontier,
    overlap as overlap,
    prove as prove,
    reachable_gains as reachable_gains,
    select as select,
    side_by_side as side_by_side,
    validate as validate,
)
from .settings import (
    CrossingKeywords as CrossingKeywords,
    CrossingRules as CrossingRules,
    LoadKeywords as LoadKeywords,
    LoadOptions as LoadOptions,
    SavedSettings as SavedSettings,
    SettingKeywords as SettingKeywords,
    Settings as Settings,
    dump_settings as dump_settings,
    read_settings as read_settings,
)
from .version import __version__ as __version__
