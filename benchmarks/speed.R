# R's side of speed.py. It prints a line "time name seconds" for each piece of work.
suppressMessages(library(spatstat))
has_get <- suppressMessages(requireNamespace("GET", quietly = TRUE))
n <- as.integer(commandArgs(TRUE)[1])
set.seed(0)
seconds <- function(work) system.time(work)[["elapsed"]]
report <- function(name, time) cat("\ntime", name, format(time, digits = 6), "\n")
r <- seq(0, 0.25, length.out = 513)
# Lest takes over twice as long as Kest, so R is given the quicker way.
centered_l <- function(X, correction = "translate")
  sqrt(Kest(X, r = r, correction = correction)[[3]] / pi) - r
rank_each <- function(null, test, measure) for (j in seq_len(ncol(test)))
  GET::forder(GET::create_curve_set(list(r = r, obs = cbind(null, test[, j]))), measure = measure)

each <- function(patterns, summary) seconds(for (X in patterns) summary(X)) / length(patterns)
plain <- runifpoint(200, nsim = 300)
report("translate", each(plain, centered_l))
report("isotropic", each(plain, function(X) centered_l(X, "isotropic")))
report("J", each(plain, function(X) Jest(X, r = seq(0, 0.076, length.out = 200), correction = "km")))
angle <- 2 * pi * (0:199) / 200
radius <- 0.56 * (1 + 0.15 * sin(5 * angle) + 0.05 * sin(17 * angle))
outlined <- runifpoint(200, owin(poly = list(x = radius * cos(angle), y = radius * sin(angle))), nsim = 40)
report("polygon-translate", each(outlined, centered_l))
report("polygon-isotropic", each(outlined, function(X) centered_l(X, "isotropic")))

models <- list(
  Poisson = function(n) rpoispp(200, nsim = n),
  Strauss = function(n) rStrauss(250, 0.6, 0.03, nsim = n),
  LGCP = function(n) rLGCP("exp", mu = 5, var = 0.6, scale = 0.05, nsim = n, saveLambda = FALSE))
for (name in names(models)) {
  test <- models[[name]](10)
  simulating <- seconds(patterns <- models[[name]](n))
  summarising <- seconds({null <- sapply(patterns, centered_l); curves <- sapply(test, centered_l)})
  ranking <- if (has_get) seconds(rank_each(null, curves, "erl")) else 0
  report(paste0("simulate-", name), simulating / n)
  report(paste0("whole-", name), simulating + summarising + ranking)
  if (name == "Poisson" && has_get) for (measure in c("erl", "cont", "area"))
    report(paste0("rank-", measure), 100 * seconds(rank_each(null, curves, measure)))
  rm(patterns)
}
