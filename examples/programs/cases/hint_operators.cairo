%builtins output

// Powers and shifts in hints, with Python's precedence and signs.
func main{output_ptr: felt*}() {
    %{
        segments.write_arg(ids.output_ptr, [
            2 ** 3 ** 2, -2 ** 2, (-2) ** 3, 2 * 3 ** 2, 0 ** 0, (-1) ** (2 ** 70 + 1),
            3 ** 500 // 7 ** 270, 1 << 2 + 3, 1 << 300 >> 298, -7 >> 1, -7 >> 2 ** 40, 7 >> 64,
            -3 << 4, 2 ** - -3,
        ])
    %}
    let output_ptr = output_ptr + 14;
    return ();
}
