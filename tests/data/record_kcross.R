# Writes spatstat-kcross.csv: spatstat's Kcross on two frames of the bundled influenza study,
# the second cut to a polygon. Run from this folder.
suppressMessages({library(spatstat.data); library(spatstat.geom); library(spatstat.explore)})
house <- owin(poly = list(x = c(0, 3331, 3331, 1700, 0), y = c(0, 0, 2000, 3331, 2400)))
frames <- list(square = flu$pattern[[1]], house = flu$pattern[[2]][house])
spatstat.options(npixel = 1024)
# The border estimate takes its centres from the radius before, so the grid must be fine.
r <- seq(0, 800.5, length.out = 50001)
rows <- NULL
for (window in names(frames)) for (pair in list(c("M1", "M2"), c("M2", "M1")))
  for (correction in c("translate", "isotropic", "border")) {
    K <- Kcross(frames[[window]], pair[1], pair[2], r = r, correction = correction)
    all <- data.frame(window, a = pair[1], b = pair[2], correction, r, K = K[[3]])
    rows <- rbind(rows, all[1 + 10000 * (1:5), ])
  }
write.csv(rows, "spatstat-kcross.csv", row.names = FALSE, quote = FALSE)
