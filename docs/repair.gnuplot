# Draws repair.svg from the snapshot. Run it from the top of the repository: gnuplot docs/repair.gnuplot
set terminal svg size 720,420 font "sans-serif,13" background "white"
set output "docs/repair.svg"
set title "Broadcasting 100 kB to stations that each lose 10% (simulated)"
set xlabel "Listeners"
set ylabel "Bytes sent over the file's own"
set yrange [1:*]
set grid
set key top left

rows = "< sed -n '/^listeners/,/^$/p' tests/simulation/tests/passes/goodput.txt | tail -n +2"
plot rows using 1:3 with linespoints linewidth 2 pointtype 6 dashtype 2 title "Asking for holes", \
     rows using 1:2 with linespoints linewidth 2 pointtype 7 title "Asking for repairs"
