"""What may be done with raw data. A name that is not here may show it.

A method goes by its name alone, whichever library's it is. To cover another library, add its names.
"""

from __future__ import annotations

from solo_check.infer.python.public.catalog import names, words

# Each row of the result comes from one row, or they only look at the data or put it in another form.
ROW_WISE = (
    words(  # pandas
        """abs add add_prefix add_suffix align asfreq assign astype at_time between between_time clip
        combine combine_first compare convert_dtypes copy div divide divmod dot drop droplevel dropna eq
        equals eval explode fillna filter floordiv ge get get_level_values gt infer_objects isin isna isnull
        item items iterrows itertuples join keys le lt mask melt memory_usage merge mod mul multiply ne
        notna notnull pow query radd rdiv reindex reindex_like rename rename_axis reorder_levels repeat
        replace reset_index rfloordiv rmod rmul round rpow rsub rtruediv sample select_dtypes set_axis
        set_flags set_index squeeze stack sub subtract swaplevel take to_dict to_frame to_list to_numpy
        to_period to_records to_series to_timestamp tolist transpose truediv tz_convert tz_localize unstack
        where xs get_group parse add_categories as_ordered as_unordered remove_categories rename_categories
        reorder_categories set_categories ceil floor normalize day_name month_name to_pydatetime contains
        extract extractall get_dummies len pad slice_replace wrap"""
    )
    | words(  # Polars
        """alias and_ cast clone collect collect_schema cut drop_in_place drop_nans drop_nulls exclude exp
        fill_nan fill_null get_column get_columns hash hstack is_between is_empty is_finite is_in
        is_infinite is_nan is_not_nan is_not_null is_null iter_columns iter_rows iter_slices lazy log log10
        log1p not_ or_ otherwise over rechunk replace_strict row rows select shrink_to_fit sign sqrt then
        to_arrow to_dicts to_dummies to_pandas to_physical unnest unpivot vstack when with_columns
        with_row_count with_row_index zip_with ends_with len_bytes len_chars starts_with strip_chars to_date
        to_datetime to_integer to_lowercase to_titlecase to_uppercase replace_all year month day hour minute
        second total_days"""
    )
    | words(  # Arrow
        """add_column append_column column combine_chunks drop_columns drop_null read_all read_pandas
        remove_column rename_columns set_column to_batches to_pydict to_pylist to_table as_py
        iter_batches"""
    )
    | words(  # Spark
        """cache coalesce crossJoin getField getItem hint isNotNull isNull like persist repartition rlike
        selectExpr substr toDF unionAll unionByName unpersist withColumn withColumnRenamed withColumns
        withColumnsRenamed"""
    )
    | words("compress flatten nonzero ravel reshape swapaxes tobytes view")  # NumPy
    | frozenset(name for kind in (str, bytes, int, float) for name in dir(kind) if name[0] != "_")
    | words(  # Python's collections, dates, matches, files and responses
        """values union intersection difference symmetric_difference issubset issuperset isdisjoint _asdict
        _replace date time weekday isoweekday isocalendar isoformat strftime strptime timestamp astimezone
        toordinal total_seconds quantize group groups groupdict match fullmatch search findall hexdigest
        digest read readline readlines close seek tell fetchall fetchmany fetchone json raise_for_status"""
    )
    | words("get_params set_output set_params")  # scikit-learn
)
# They change the receiver, which stays raw.
IN_PLACE = words(
    """add append appendleft clear discard extend extendleft fill insert insert_column pop popitem popleft
    put remove replace_column reverse setdefault sort update fit partial_fit"""
)
SORTS = words("orderBy sort sort_by sort_index sort_values")
ROW_ITERATORS = words("iterrows itertuples iter_rows")

# They make one value of many rows, or one for each group.
AGGREGATES = words(
    """agg aggregate all any avg argmax argmin arg_max arg_min corr corrwith count cov describe first idxmax
    idxmin kurt kurtosis last len max mean median min mode most_common n_unique null_count nunique prod
    product ptp quantile sem size skew std sum total var"""
)
# They group and aggregate in one step.
TABULATIONS = words("pivot pivot_table value_counts")
GROUPINGS = words("groupBy group_by group_by_dynamic groupby partition_by resample")
WINDOWS = words("ewm expanding rolling")
DEDUPLICATIONS = words(
    "distinct dropDuplicates drop_duplicates duplicated is_duplicated is_first_distinct is_unique unique"
)
# In other ways, a row of the result depends on other rows.
ACROSS_ROWS = WINDOWS | words(
    """argsort arg_sort backfill backward_fill bfill bottom_k cum_count cum_max cum_min cum_prod cum_sum
    cumcount cummax cummin cumprod cumsum diff ewm_mean ewm_std factorize ffill forward_fill head
    interpolate limit ngroup nlargest nsmallest nth pct_change qcut rank rolling_max rolling_mean
    rolling_median rolling_min rolling_std rolling_sum shift tail top_k fit fit_predict fit_resample
    fit_transform partial_fit"""
)
# With one of these arguments, so does a row-wise method.
ACROSS_ROWS_WITH = {"fillna": "method", "fill_null": "strategy", "sample": "n"}

# They call the functions that they are given: for each row, cell or group, or else once.
CALLING_EACH = words(
    "agg aggregate apply applymap combine filter map map_elements map_groups map_rows rename transform"
)
CALLING_ONCE = words("assign map_batches mask pipe where")
ON_CELLS = words("applymap map map_elements map_rows")

# They give text, unless they are told where to write it.
RENDERERS = words(
    """to_csv to_html to_json to_latex to_markdown to_string to_xml write_csv write_json write_ndjson"""
)
DESTINATIONS = words("buf buffer file out path path_or_buf path_or_buffer stream")
# Known to show the data, so that not even giving their result to a source excuses them.
_OUTPUTS = words("boxplot display dump glimpse hist info inspect observe plot print profile save show tofile")
_OUTPUT_PREFIXES = ("write", "sink_", "save", "plot")
_SAVERS = words("to_clipboard to_excel to_feather to_gbq to_hdf to_orc to_parquet to_pickle to_sql to_stata")
FILE_WRITERS = words(
    """sink_csv sink_parquet to_csv to_excel to_feather to_json to_parquet to_pickle write_csv write_ipc
    write_json write_ndjson write_parquet"""
)

METHODS = (
    ROW_WISE
    | IN_PLACE
    | SORTS
    | AGGREGATES
    | TABULATIONS
    | GROUPINGS
    | DEDUPLICATIONS
    | ACROSS_ROWS
    | CALLING_EACH
    | CALLING_ONCE
)

# The columns of their result come from its rows.
RESHAPING = words("pivot pivot_table crosstab unstack get_dummies to_dummies transpose reshape vstack")
# Of NumPy's functions that are not elementwise, those whose result has as many columns whatever the rows.
KEEPING_COLUMNS = names(
    "numpy",
    """array asarray ascontiguousarray clip column_stack concatenate copy digitize isin linalg.norm max mean
    min nan_to_num round std sum where""",
)
# Their result is made of all of their arguments, not only of the first.
COMBINERS = words("merge join assign append where stack column_stack hstack vstack zip combine_first")

FUNCTIONS_ACROSS_ROWS = (
    names("builtins", "max min sum")
    | names("statistics", "fmean mean median mode pstdev pvariance quantiles stdev variance")
    | names("pandas", "factorize merge_asof qcut")
    | names("polars", "count first last len max mean median min quantile std sum var")
    | names(
        "pyspark.sql.functions",
        """approx_count_distinct avg collect_list collect_set count countDistinct count_distinct cume_dist
        dense_rank first first_value lag last last_value lead max max_by mean median min min_by mode
        monotonically_increasing_id nth_value ntile percent_rank percentile percentile_approx rank row_number
        std stddev stddev_pop stddev_samp sum var_pop var_samp variance""",
    )
    | names("pyarrow.compute", "cumulative_sum max mean min quantile rank stddev sum variance")
    | names("scipy.stats", "boxcox mstats.winsorize rankdata yeojohnson zscore")
    | names(
        "sklearn.preprocessing",
        "maxabs_scale minmax_scale power_transform quantile_transform robust_scale scale",
    )
    | names(
        "numpy",
        """amax amin argsort average bincount convolve corrcoef cov cumprod cumsum diff gradient histogram
        linalg.norm linalg.svd max mean median min nanmax nanmean nanmedian nanmin nanpercentile nanquantile
        nanstd nansum nanvar percentile polyfit ptp quantile roll std sum unique var""",
    )
)
# Besides those that the catalogue holds to be pure.
_FUNCTIONS = (
    FUNCTIONS_ACROSS_ROWS
    | names(
        "pandas",
        """Categorical CategoricalDtype DataFrame DataFrame.from_dict DataFrame.from_records DateOffset
        DatetimeIndex Index Series Timedelta Timestamp array concat crosstab cut date_range get_dummies
        json_normalize melt merge pivot pivot_table to_datetime to_numeric to_timedelta unique
        wide_to_long""",
    )
    | names(
        "polars",
        """DataFrame LazyFrame Series col concat from_arrow from_dict from_dicts from_numpy from_pandas
        from_records lit when""",
    )
    | names("pyarrow", "Table.from_pandas Table.from_pydict Table.from_pylist array concat_tables table")
    | names("numpy", "apply_along_axis ascontiguousarray char empty empty_like datetime64")
    | names("builtins", "getattr hasattr next")
    | names("random", "shuffle")
    | names("csv", "DictReader reader")
    | names("io", "BytesIO StringIO TextIOWrapper")
    | names("json", "load")
    | names("pickle", "load loads")
    | names("tqdm", "tqdm auto.tqdm notebook.tqdm")  # if it is disabled
)
_FUNCTION_PREFIXES = (
    *("pandas.api.types.", "pandas.read_", "pandas.testing.", "polars.read_", "polars.scan_"),
    *(
        "pyarrow.compute.",
        "pyspark.sql.functions.",
        "numpy.is",
        "numpy.testing.assert_",
        "datetime.",
        "os.path.",
    ),
)
# Their functions make expressions, which a frame's method then applies to its rows.
EXPRESSION_MAKERS = names(
    "polars",
    """all coalesce col concat_list concat_str count exclude first last len lit max max_horizontal mean
    mean_horizontal median min min_horizontal quantile std struct sum sum_horizontal var when""",
) | {name for name in FUNCTIONS_ACROSS_ROWS if name.startswith("pyspark.")}
# Their capitalised names are types and constants.
FRAME_LIBRARIES = ("numpy.", "pandas.", "polars.", "pyarrow.")


def is_harmless_function(name: str) -> bool:
    return name in _FUNCTIONS or f"builtins.{name}" in _FUNCTIONS or name.startswith(_FUNCTION_PREFIXES)


def is_output(name: str) -> bool:
    """Of a method's name, or the last part of a function's."""
    return name in _OUTPUTS or name in _SAVERS or name in RENDERERS or name.startswith(_OUTPUT_PREFIXES)
