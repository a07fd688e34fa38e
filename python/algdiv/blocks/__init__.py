# SPDX-License-Identifier: GPL-3.0-or-later
"""Python and hierarchical blocks. Users reach them as attributes of `algdiv`."""
