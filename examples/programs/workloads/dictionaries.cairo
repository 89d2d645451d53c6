// Keeps a running total for each of 4,099 keys, and squashes the dictionary.
%builtins output range_check

from starkware.cairo.common.default_dict import default_dict_finalize, default_dict_new
from starkware.cairo.common.dict import dict_read, dict_write
from starkware.cairo.common.dict_access import DictAccess
from starkware.cairo.common.math import unsigned_div_rem

const N = 36000;
const KEYS = 4099;

func add_up{range_check_ptr, totals: DictAccess*}(n: felt, sum: felt) -> felt {
    if (n == 0) {
        return sum;
    }
    let (_, key) = unsigned_div_rem(n * n, KEYS);
    let (total) = dict_read{dict_ptr=totals}(key);
    dict_write{dict_ptr=totals}(key, total + n);
    return add_up(n - 1, sum + total);
}

func main{output_ptr: felt*, range_check_ptr}() {
    alloc_locals;
    let (local start) = default_dict_new(0);
    let totals = start;
    let sum = add_up{totals=totals}(N, 0);
    assert [output_ptr] = sum;
    default_dict_finalize(start, totals, 0);
    let output_ptr = output_ptr + 1;
    return ();
}
