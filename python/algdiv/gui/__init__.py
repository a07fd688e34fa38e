# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt displays. Users reach them as attributes of `algdiv`."""
