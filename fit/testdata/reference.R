# Writes plants.csv, which is invented, and fits.csv, which is what R makes of it.
# Run in this folder: Rscript reference.R
suppressMessages({library(MASS); library(nlme); library(lme4)})
set.seed(1)
d <- expand.grid(year = 2001:2008, plant = 1:48)
d$plot <- paste0("P", (d$plant - 1) %/% 6 + 1)
d$subplot <- (d$plant - 1) %/% 2 %% 3 + 1
d$site <- c("dry", "wet", "burnt")[d$plant %% 3 + 1]
n <- nrow(d)
d$size <- round(exp(rnorm(n, 1.5, 0.6)), 2)
z <- log(d$size)
of <- function(g, sd) rnorm(nlevels(factor(g)), 0, sd)[factor(g)]
plot <- of(d$plot, 0.5); year <- of(d$year, 0.4); tilt <- of(d$plant, 0.3); own <- of(d$plant, 0.4)
ar <- as.vector(replicate(48, arima.sim(list(ar = c(0.5, 0.2)), 8)))
d$years <- sample(c(0.5, 1, 2, 3), n, TRUE)
d$trials <- sample(3:9, n, TRUE)
d$y <- round(1 + 0.8 * z + 0.3 * (d$site == "wet") + plot + year + own + of(paste(d$plot, d$subplot), 0.5) + tilt * z + 0.25 * ar * exp(0.3 * z), 3)
d$alive <- rbinom(n, 1, plogis(-0.5 + z + 1.5 * plot + 1.5 * year))
d$seeds <- rbinom(n, d$trials, plogis(-1 + 0.7 * z + plot + 3 * own + 2 * tilt * z))
d$count <- rnbinom(n, size = 2.5, mu = d$years * exp(-0.3 + 0.8 * z + plot))
d$mass <- round(rgamma(n, 4, 4 / exp(0.5 + 0.6 * z + plot)), 3)
d$growth <- round(30 * 2.3 * d$size^1.3 / (30 + d$size^2.3 / 4)^2 + 0.02 * ar * exp(0.05 * d$size), 4)
d <- d[sample(n, 340), ]
d$size[1:4] <- NA
write.csv(d, "plants.csv", row.names = FALSE, quote = FALSE)
d <- na.omit(d)
d$z <- log(d$size)

out <- NULL
add <- function(name, b, v, ll, more = NULL) out <<- rbind(out, data.frame(fit = name,
  value = signif(c(b, more, ll), 9), stderr = signif(c(sqrt(diag(as.matrix(v))), rep(NA, length(more) + 1)), 7)))
plain <- function(name, m, more = NULL, ll = logLik(m)) add(name, coef(m), vcov(m), ll, more)
mixed <- function(name, m, more) add(name, fixef(m), vcov(m), logLik(m), more)
sds <- function(m, ...) unlist(lapply(c(...), function(g) {
  v <- VarCorr(m)[[g]]; s <- attr(v, "stddev")
  if (length(s) == 1) s else c(s[1], attr(v, "correlation")[1, 2], s[2])
}))
tight <- glm.control(1e-14, 200)
general <- function(name, f, family, data = d) plain(name, glm(f, family, data, control = tight))
direct <- function(name, ll, start, last = identity) {
  o <- optim(start, function(p) -ll(p), method = "BFGS", control = list(reltol = 1e-15, parscale = rep(0.05, length(start)), ndeps = rep(1e-4, length(start))), hessian = TRUE)
  add(name, o$par[1:2], solve(o$hessian)[1:2, 1:2], -o$value, if (length(start) > 2) last(o$par[3]))
}
structure <- function(s) coef(s, unconstrained = FALSE)

m <- lm(y ~ size + I(size^2) + site + size:site, d); plain("terms", m, sigma(m))
m <- lm(y ~ 0 + site + site:z, d); plain("no intercept", m, sigma(m))
m <- lm(y ~ z + offset(years), d, weights = trials); plain("weights", m, sigma(m))
m <- lm(log(mass) ~ z, d); plain("lognormal", m, sigma(m), logLik(m) - sum(log(d$mass)))
general("logit", alive ~ z + relevel(factor(site), "wet"), binomial)
general("probit", cbind(seeds, trials - seeds) ~ z, binomial("probit"))
general("cloglog", alive ~ z + offset(log(years)), binomial("cloglog"))
general("poisson", count ~ z + offset(log(years)), poisson)
m <- glm.nb(count ~ z + offset(log(years)), d, control = glm.control(1e-12, 200)); plain("negative binomial", m, m$theta)
m <- glm(mass ~ z, Gamma("log"), d, control = tight); a <- gamma.shape(m, eps.max = 1e-12)$alpha
plain("gamma", m, a, sum(dgamma(d$mass, a, a / fitted(m), log = TRUE)))
direct("exposure", function(p) sum(dbinom(d$alive, 1, plogis(p[1] + p[2] * d$z)^d$years, TRUE)), c(0, 1))
some <- d[d$count > 0, ]
direct("truncated poisson", function(p) { mu <- exp(p[1] + p[2] * some$z); sum(dpois(some$count, mu, TRUE) - log1p(-exp(-mu))) }, c(0.5, 0.7))
direct("truncated negative binomial", function(p) { mu <- exp(p[1] + p[2] * some$z)
  sum(dnbinom(some$count, exp(p[3]), mu = mu, log = TRUE) - log1p(-dnbinom(0, exp(p[3]), mu = mu))) }, c(0, 0.7, 0), exp)

control <- glsControl(tolerance = 1e-10, msTol = 1e-12)
m <- gls(y ~ z, d, weights = varExp(form = ~z), method = "ML", control = control)
plain("variance", m, c(sigma(m), structure(m$modelStruct$varStruct)))
m <- gls(y ~ z, d, corCAR1(form = ~ year | plant), varPower(form = ~size), control = control)
plain("autoregressive", m, c(sigma(m), structure(m$modelStruct$varStruct), structure(m$modelStruct$corStruct)))
m <- gls(y ~ z, d, corARMA(form = ~ year | plant, p = 3), control = control)
plain("third order", m, c(sigma(m), structure(m$modelStruct$corStruct)))
hossfeld <- growth ~ b * c * size^(c - 1) / (b + size^c / a)^2
m <- nls(hossfeld, d, list(a = 4, b = 30, c = 2.3), control = list(tol = 1e-7)); plain("curve", m, sigma(m))
m <- gnls(hossfeld, d, start = coef(m), correlation = corCAR1(form = ~ year | plant), weights = varExp(form = ~size),
  control = gnlsControl(nlsTol = 0.001, returnObject = TRUE))
plain("curve with errors", m, c(sigma(m) * sqrt(1 - 3 / nrow(d)), structure(m$modelStruct$varStruct), structure(m$modelStruct$corStruct)))

control <- lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))
m <- lmer(y ~ z + (1 | plot) + (1 | year), d, control = control); mixed("crossed", m, c(sigma(m), sds(m, "plot", "year")))
m <- lmer(y ~ z + (1 | plot / subplot), d, REML = FALSE, weights = trials, control = control)
mixed("nested", m, c(sigma(m), sds(m, "plot", "subplot:plot")))
m <- lmer(y ~ z + (z | plant) + (1 | year), d, control = control); mixed("slopes", m, c(sigma(m), sds(m, "plant", "year")))
m <- lme(y ~ z, d, ~ z | plot, corCAR1(form = ~ year | plot / plant), varExp(form = ~z), control = lmeControl(msMaxIter = 500))
v <- getVarCov(m)
mixed("mixed with errors", m, c(sigma(m), structure(m$modelStruct$varStruct), structure(m$modelStruct$corStruct), sqrt(v[1, 1]), cov2cor(v)[1, 2], sqrt(v[2, 2])))
control <- glmerControl("bobyqa", tolPwrss = 1e-13, optCtrl = list(rhoend = 1e-9))
m <- glmer(alive ~ z + (1 | plot) + (1 | year), d, binomial, control); mixed("mixed logit", m, sds(m, "plot", "year"))
m <- glmer(cbind(seeds, trials - seeds) ~ z + (z | plant) + (1 | plot), d, binomial("probit"), control); mixed("mixed probit", m, sds(m, "plant", "plot"))
# The Hessian that glmer takes by differences is out by 0.1% here, so this one is written out.
direct("mixed poisson", function(p) sum(sapply(split(d, d$plot), function(g) {
  mean <- function(u) g$years * exp(p[1] + p[2] * g$z + p[3] * u)
  u <- uniroot(function(u) p[3] * sum(g$count - mean(u)) - u, c(-10, 10), extendInt = "downX", tol = 1e-13)$root
  sum(dpois(g$count, mean(u), TRUE)) - u^2 / 2 - log(1 + p[3]^2 * sum(mean(u))) / 2
})), c(-0.1, 0.6, 0.65))
m <- lme4::glmer.nb(count ~ z + offset(log(years)) + (1 | plot), d, control = control)
mixed("mixed negative binomial", m, c(getME(m, "glmer.nb.theta"), sds(m, "plot")))
write.csv(out, "fits.csv", row.names = FALSE, quote = FALSE)
