"""Made-up sample files for the benchmarks and the example protocols."""


def write_samples(folder, count, columns=12):
    """S001, S002 and so on, down the first `columns` columns of plates P1, P2 and so on."""
    rows = ["sample_id,plate,well"]
    for i in range(count):
        plate, place = divmod(i, 8 * columns)
        rows.append(f"S{i + 1:03},P{plate + 1},{'ABCDEFGH'[place % 8]}{place // 8 + 1}")
    path = folder / f"samples-{count}.csv"
    path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return path
