"""The anonymised form of results, in which P01, P02 and so on stand for the systems.

No document is cleaned after it is made. Its input is built anew from codes, once, and whatever is
not carried over on purpose is left out. So an export that is added later is anonymised too.
"""
