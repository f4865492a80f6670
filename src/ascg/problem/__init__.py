"""What a user writes against: a problem, a method, the options and the result."""

# The modules that define a Family, which are imported when one is first looked for. The first has
# the default problem. `ascg/__init__.py` lists the built-in ones, so that this part names none.
PLUG_INS: list[str] = []
