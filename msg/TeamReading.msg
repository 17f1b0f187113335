string<=32 source  # the teammate that was heard
float32 age        # s before the belief's stamp
float32 value      # dBm, or m
bool is_range
