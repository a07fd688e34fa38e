// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/algdiv/ad_music.h>

int main()
{
    const gr::algdiv::kernel::antenna_array pair({ { 0, 0, 0 }, { 0.5, 0, 0 } });
    const auto block = gr::algdiv::ad_music::make(pair);
    return block->input_signature()->min_streams() == 2 ? 0 : 1;
}
