# Every pair of types by spatstat's Kcross and GET's graph.fanova, for compare_speed.py.
# Arguments: the cells, their windows, and the CSV file to write.
suppressMessages({library(spatstat.geom); library(spatstat.explore); library(GET)})
paths <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(paths[1])
frames <- read.csv(paths[2], row.names = 1)
types <- sort(unique(cells$type), method = "radix")
images <- lapply(split(cells, cells$image), function(own) {
  frame <- unlist(frames[own$image[1], ])
  ppp(own$x, own$y, frame[1:2], frame[3:4], marks = factor(own$type, types), check = FALSE)
})
subject <- cells$subject[match(names(images), cells$image)]
group <- factor(cells$group[match(sort(unique(subject)), cells$subject)])
r <- seq(0, 200, length.out = 65)
set.seed(1)

started <- proc.time()
# For each image, the number of possible pairs, and then the weighted number within each radius.
count <- function(X, a, b) {
  n <- table(marks(X))
  possible <- if (a == b) n[[a]] * (n[[a]] - 1) / 2 else n[[a]] * n[[b]]
  if (possible == 0) return(rep(0, 1 + length(r)))
  possible * c(1, Kcross(X, a, b, r = r, correction = "translate")$trans / area(X))
}
all_cells <- t(sapply(images, function(X) Kest(X, r = r, correction = "translate")$trans / area(X)))
rows <- list()
for (i in seq_along(types)) for (b in types[i:length(types)]) {
  counts <- t(sapply(images, count, types[i], b))
  observed <- rowsum(counts[, -1], subject)[, -1]
  expected <- rowsum(counts[, 1] * all_cells, subject)[, -1]
  for (pass in 1:4) {
    shift <- colSums(log((observed + 1) / (expected + 1))) / pmax(colSums(expected > 0), 1)
    expected <- sweep(expected, 2, exp(shift), "*")
  }
  curves <- t(log((observed + 1) / (expected + 1)))
  varies <- apply(curves, 1, function(y) all(tapply(y, group, sd) > 0))
  set <- create_curve_set(list(r = r[-1][varies], obs = curves[varies, ]))
  test <- graph.fanova(9999, set, group, contrasts = TRUE)
  rows[[length(rows) + 1]] <- data.frame(a = types[i], b = b, pvalue = attr(test, "p"))
}
spent <- proc.time() - started
seconds <- data.frame(wall = spent[["elapsed"]], cpu = spent[["user.self"]] + spent[["sys.self"]])
write.csv(cbind(do.call(rbind, rows), seconds), paths[3], row.names = FALSE)
