# Records spatstat's simulations and fits in spatstat-models.json. Run it in this folder.
suppressMessages({library(spatstat); library(jsonlite)})
set.seed(1)
w <- owin(c(2, 3.5), c(-1, 0))
r <- c(0.03, 0.125)
fine <- seq(0, 0.125, by = 0.005)

simulated <- function(n, draw) {
  values <- replicate(n, {
    X <- draw()
    c(npoints(X), Lest(X, r = fine, correction = "translate")$trans[c(7, 26)] - r)
  })
  list(n = n, mean = rowMeans(values), sd = apply(values, 1, sd))
}
laws <- list(
  thomas = simulated(2000, function() rThomas(25, 0.04, 5, win = w)),
  matern = simulated(2000, function() rMatClust(25, 0.08, 5, win = w)),
  strauss = simulated(2000, function() rStrauss(150, 0.2, 0.05, W = w)))

rounded <- function(X) ppp(round(X$x, 5), round(X$y, 5), window = w)
regular <- rounded(rStrauss(250, 0.4, 0.04, W = w))
gibbs <- ppm(regular ~ 1, Strauss(0.04), nd = 512)
clustered <- rounded(rThomas(25, 0.04, 8, win = w))
cox <- function(model) as.list(kppm(clustered ~ 1, model)$clustpar)

write(toJSON(list(
  source = paste("R spatstat.random", packageVersion("spatstat.random"),
                 "and spatstat.model", packageVersion("spatstat.model")),
  r = r, laws = laws,
  regular = list(x = regular$x, y = regular$y, radius = 0.04,
                 beta = exp(coef(gibbs)[[1]]), gamma = exp(coef(gibbs)[[2]])),
  clustered = list(x = clustered$x, y = clustered$y, thomas = cox("Thomas"),
                   matern = cox("MatClust"), lgcp = cox("LGCP"))
), digits = 8, auto_unbox = TRUE), "spatstat-models.json")
