"""Which library names can find or run the program's code by its name, without being given it."""

import sys
from functools import cache

from solo_check.infer.python.public.catalog import names, words

# These call only what they are given. The rest of the standard library is taken to reach anything.
_HARMLESS_MODULES = words(
    """abc aifc argparse array ast asyncio atexit audioop base64 binascii bisect builtins bz2 calendar cgi
    chunk cmath codecs collections colorsys compileall concurrent configparser contextlib contextvars copy
    copyreg crypt csv curses dataclasses datetime dbm decimal difflib dis distutils email encodings enum errno
    faulthandler fcntl filecmp fileinput fnmatch fractions ftplib functools future genericpath getopt getpass
    gettext glob graphlib grp gzip hashlib heapq hmac html http idlelib imaplib imghdr io ipaddress itertools
    json keyword linecache locale logging lzma mailbox mailcap math mimetypes mmap msvcrt multiprocessing
    netrc nntplib nt ntpath numbers opcode operator optparse os pathlib pickle pipes platform plistlib poplib
    posix posixpath pprint pstats pty pwd py_compile queue quopri random re readline reprlib resource sched
    secrets select selectors shelve shlex shutil signal site smtplib sndhdr socket socketserver sqlite3 ssl
    stat statistics string stringprep struct subprocess sunau symtable sysconfig syslog tarfile telnetlib
    tempfile termios textwrap thread threading time tkinter token tokenize tomllib traceback tracemalloc tty
    turtle types typing unicodedata urllib uu uuid venv warnings wave weakref webbrowser winreg winsound
    wsgiref xdrlib xml xmlrpc zipfile zlib zoneinfo"""
)
# Each with whatever is below it.
_HARMLESS = (
    names(
        "sys",
        """argv base_prefix builtin_module_names byteorder exc_info exception excepthook executable exit flags
        float_info getdefaultencoding getfilesystemencoding getrecursionlimit getsizeof hexversion
        implementation intern maxsize maxunicode meta_path orig_argv path path_hooks platform prefix
        setrecursionlimit stderr stdin stdout version version_info warnoptions
        __stderr__ __stdin__ __stdout__""",
    )
    | names(
        "inspect",
        """cleandoc getdoc getfile getsource getsourcefile isclass iscoroutinefunction isfunction isgenerator
        ismethod signature""",
    )
    | names("importlib", "invalidate_caches metadata resources util.find_spec")
    | names("gc", "collect disable enable freeze get_count")
    | names("timeit", "default_timer")
    | names("unittest", "SkipTest TestCase expectedFailure skip skipIf skipUnless mock.MagicMock mock.Mock")
    | names("cProfile.Profile()", "create_stats disable dump_stats enable print_stats")
)
# Those that harmless modules have after all, and those of well-known packages.
_RUNNERS = (
    names("builtins", "__import__ breakpoint eval exec get_ipython globals")
    | names("os", "fork forkpty execl execle execlp execv execve execvp spawnl spawnv posix_spawn")
    | names("pandas", "eval")
    | names("pytest", "main")
    | names("fire", "Fire")
    | names("IPython", "embed get_ipython start_ipython core.getipython core.interactiveshell")
    | words("ipdb pudb line_profiler memory_profiler nbclient nbconvert papermill")
)
_LABELS = words("__doc__ __file__ __init__ __name__ __qualname__ __version__ __class__")

# Attributes that lead from any object to code or variables that it does not hold.
ATTRIBUTES = words(
    """__base__ __bases__ __builtins__ __closure__ __code__ __globals__ __mro__ __subclasses__ __wrapped__
    ag_frame cr_frame f_back f_builtins f_globals f_locals gi_frame tb_frame"""
)
# These bring back an instance of any class that the data names.
UNPICKLERS = (
    names("pickle", "Unpickler load loads")
    | names("yaml", "full_load load unsafe_load")
    | words(
        """cloudpickle.load cloudpickle.loads dill.load dill.loads joblib.load pandas.read_pickle shelve.open
        torch.load"""
    )
)
PROCESS_STARTERS = (
    *("subprocess.", "asyncio.create_subprocess", "pty.spawn"),
    *("os.system", "os.popen", "os.exec", "os.spawn", "os.posix_spawn"),
)


@cache
def can_find_code(name: str) -> bool:
    parts = name.split(".")
    prefixes = {".".join(parts[:end]) for end in range(1, len(parts) + 1)}
    if not prefixes.isdisjoint(_RUNNERS):
        return True
    if parts[0] not in sys.stdlib_module_names or parts[0].strip("_") in _HARMLESS_MODULES or len(parts) == 1:
        return False
    return (
        prefixes.isdisjoint(_HARMLESS)
        and parts[-1] not in _LABELS
        and not parts[-1].isupper()
        and name != "cProfile.Profile()"
    )
