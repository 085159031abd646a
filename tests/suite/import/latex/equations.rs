//! Single displays: what is read in silence, what with a warning, and what is refused.

use super::{assert_reads, import};

pub const PLAIN: &[(&str, &str)] = &[
    // Layouts
    (
        r"\begin{equation}\left\{\begin{array}{rcl} S' &=& \mu - \beta S\dfrac{I}{N} \\[4pt] I' &=& \beta SI/N, \end{array}\right.\end{equation}",
        "S' = mu - beta*S*I/N; I' = beta*S*I/N",
    ),
    (
        r"\begin{align} \dot S ={}& \Lambda - \left( \beta_1 I + \right. \nonumber\\ & \left. + \beta_2 A \right) S \\ &\quad - \mu S, \\
          \frac{d}{dt} I(t) ={}& \beta_1 S I \\ & \times (1 - I) - \\ & \gamma I. \end{align}",
        "S' = Lambda - (beta_1*I + beta_2*A)*S - mu*S; I' = beta_1*S*I*(1 - I) - gamma*I",
    ),
    (
        r"\begin{alignat}{2} dx/dt &= y &\quad& (1) \\ D_t y &= -x % - y
       \end{alignat}",
        "x' = y; y' = -x",
    ),
    ("\\dot x = \\sigma(y-x)\n\\dot y = x(\\rho - z) - xy", "x' = sigma*(y - x); y' = x*(rho - z) - x*y"),
    (
        r"Let $S'=-\beta SI$, $I'=\beta SI-\beta' I$ and $R' = \beta' I$, where $\beta'=0.2$.",
        "beta_prime = 0.2; S' = -beta*S*I; I' = beta*S*I - beta_prime*I; R' = beta_prime*I",
    ),
    // Derivatives
    (
        r"\[ \varepsilon\dot x = x - x^3/3 - y, \quad \tau_m \frac{{\rm d}y}{{\rm d}t} + y = x \]",
        "x' = (x - x^3/3 - y)/varepsilon; y' = (x - y)/tau_m",
    ),
    (
        r"$$\frac{1}{N}\frac{dN}{dt} = r - aP, \qquad -\frac{\text{d}P(t)}{\text{d}t} = dP$$",
        "N' = N*(r - a*P); P' = -d*P",
    ),
    (
        r"$$\ddot x - \mu(1-x^2)\dot x + x = 0$$ with $x(0) = 2$ and $x'(0) = 0$.",
        "x' = x_dot; x_dot' = mu*(1 - x^2)*x_dot - x; x(0) = 2; x_dot(0) = 0",
    ),
    (r"$$\dot x = f_1(x, y) = y, \dot y = -x + \dot x$$", "x' = y; y' = -x + x'"),
    // Names
    (
        r"$$\frac{dT^*}{dt} = \bar{g}_{\mathrm{Na}} T^{\ast 2} - \tilde\gamma_i m_\infty + k_{-1} \beta^{\prime} \mathcal{R}_0$$",
        "T_star' = g_bar_Na*T_star^2 - gamma_tilde_i*m_inf + k_minus1*beta_prime*R_cal_0",
    ),
    (
        r"$$\dot S^H = -\beta^{HV} S^H I^V, \quad \dot I^V = c (I^V)^2 - \mu^V$$",
        "S_H' = -beta_HV*S_H*I_V; I_V' = c*I_V^2 - mu_V",
    ),
    (r"$$\frac{d[ES]}{dt} = k_1[E][S] - k_2[ES]$$ where $[E] = E_0 - [ES]$.", "E = E_0 - ES; ES' = k_1*E*S - k_2*ES"),
    (r"$$\frac{dCa}{dt} = -k Ca + \mathrm{IRR}\, exp(-Ca)$$", "Ca' = -k*Ca + IRR*exp(-Ca)"),
    ("$$\\frac{dβ}{dt} = −αβ² + μ·β$$", "beta' = -alpha*beta^2 + mu*beta"),
    // Functions and powers
    (
        r"$$\dot x = \frac{v x^n}{K^n + x^n} + \sin^2 x + \sqrt[3]{x} - |x| + \max\{0, x\} + e^{-x} + \log_{10} x + \tfrac12$$",
        "x' = v*x^n/(K^n + x^n) + sin(x)^2 + x^(1/3) - abs(x) + max(0, x) + exp(-x) + log(x)/log(10) + 1/2",
    ),
    (
        r"$$\dot V = -g m_\infty^3(V) (V - E) + w(V)$$ where $m_\infty(V) = 1/(1 + e^{-V})$ and $w = \tanh V$.",
        "m_inf(V) = 1/(1 + exp(-V)); w = tanh(V); V' = -g*m_inf(V)^3*(V - E) + w",
    ),
    (
        r"\[ \dot I = \beta(t) I(1 - I) - \beta(t - 1) \] where $\beta(t) = b(1+\cos 2\pi t)$.",
        "beta = b*(1 + cos(2*pi*t)); I' = beta*I*(1 - I) - b*(1 + cos(2*pi*(t - 1)))",
    ),
    (
        r"\begin{align}\dot x &= u(t) \\ u(t) &= \begin{cases} 1, & 0 \le t < T, \\ 0, & \text{otherwise}. \end{cases}\end{align}",
        "u = if(0 <= t and t < T, 1, 0); x' = u",
    ),
    // Sums and families
    (
        r"$$\dot N_i = N_i\Big(1 - \sum_{j=1}^{n} a_{ij} N_j\Big), \quad i = 1,\dots,n$$ with $n = 2$.",
        "N_1' = N_1*(1 - (a_11*N_1 + a_12*N_2)); N_2' = N_2*(1 - (a_21*N_1 + a_22*N_2))",
    ),
    (
        r"\begin{align}\dot x_1 &= -x_1 \\ \dot x_i &= x_{i-1} - x_i, \quad (i = 2,\ldots,n-1) \\ \dot x_n &= x_{n-1}\end{align} for $n=4$.",
        "x_1' = -x_1; x_2' = x_1 - x_2; x_3' = x_2 - x_3; x_4' = x_3",
    ),
    (
        r"$$\dot I_i = \lambda_i - I_i$$ for $i\in\{c,a\}$, where $\lambda_i = \sum_{j \in \{c, a\}, j \ne i} \beta_{ij} I_j$.",
        "lambda_c = beta_ca*I_a; lambda_a = beta_ac*I_c; I_c' = lambda_c - I_c; I_a' = lambda_a - I_a",
    ),
    // Macros
    (
        r"\def\ddt#1{{\mathrm d #1 \over \mathrm d t}} \def\be{\begin{equation}} \def\ee{\end{equation}}
          \newcommand{\R}[2][h]{R_{#1}^{#2}} \def\over@#1/#2;{\frac{#1}{#2}} \let\eps\epsilon
          \be \ddt{x} = \R{*} x - \R[v]{*} \iffalse + 1 \else - \eps \fi + \over@ a/b; \ee",
        "x' = R_h_star*x - R_v_star - epsilon + a/b",
    ),
    (
        r"$$\dv{S}{t} = \underbrace{\Lambda}_{\text{birth}} - \textcolor{red}{\mu S} \label{a} \tag{2}$$",
        "S' = Lambda - mu*S",
    ),
];

#[test]
fn what_the_source_settles_is_read_in_silence() {
    for (source, expected) in PLAIN {
        assert_reads(source, expected, &[]);
    }
}

#[test]
fn each_choice_has_a_warning() {
    for (right, expected, warning) in [
        (r"\pi - x", "pi_ - x", "not as 3.14"),
        (r"\epsilon - \varepsilon x", "epsilon - varepsilon*x", "two different symbols"),
        (r"k_a + k^{\text{a}}", "k_a + k_a_", "two different symbols"),
        (r"\beta\cdot IRR \times x", "beta*IRR*x", "`IRR` is read as one name"),
        (r"a/bc", "a/(b*c)", "follows this slash"),
        (r"a/N x", "a/N*x", "follows this slash"),
        (r"Vx/K + x", "V*x/K + x", "not to its denominator"),
        (r"\mu^H x", "mu_H*x", "read as a label"),
        (r"K^m x", "K^m*x", "read as a power"),
        (r"V_max x", "V_max*x", "lacks its braces"),
        (r"u(t) - x", "u - x", "read as a constant"),
        (r"g(x + 1)", "g*(x + 1)", "read as a product"),
        (r"0,5 x", "0.5*x", "decimal point"),
        (r"\sin a x", "sin(a*x)", "has no brackets"),
        (r"[x - 1]_+", "max(x - 1, 0)", "positive part"),
        (r"a \\ (1 - x)", "a*(1 - x)", "further factor"),
        (r"a - \\ - x", "a - x", "read as one"),
        (r"-x, \quad x + y = 1", "-x", "left out of the model"),
    ] {
        assert_reads(&format!("$$\\dot x = {right}$$"), &format!("x' = {expected}"), &[warning]);
    }
    assert_reads(r"$$\dot v = 1$$ and is reset at 1.", "v' = 1", &["speaks of a reset"]);
    assert_reads(r"$$\frac{dx}{d\tau} = \tau x$$", "x' = t*x", &["independent variable `tau`"]);
    assert_reads(r"$$\dot x = -h(x), \quad h(x) = x/(1+hx)$$", "h_fn(x) = x/(1 + h*x); x' = -h_fn(x)", &["`h_fn`"]);
    assert_reads(
        r"$$v' = v^2 - u, u' = v$$ with \[\text{if } v \geq 30 \text{ mV}, \text{ then } \begin{cases} v \leftarrow c \\ u \leftarrow u + d\end{cases}\]",
        "v' = v^2 - u; u' = v; when v >= 30: v = c, u = u + d",
        &["read as an event"],
    );
}

#[test]
fn a_refusal_names_the_feature_and_its_place() {
    for (display, feature) in [
        (r"\dot x = rx(t)(1 - x(t-1))", "delay"),
        (r"\dot x = -x^2\left(t - \tau\right)", "delay"),
        (r"\dot x = -x(t/2)", "delay"),
        (r"\dot x = -x_{t-\tau}", "delay"),
        (r"\dot x = -\dot x(t - 1)", "delay"),
        (r"\dot x = -N(t - 1), \quad N(t) = 2x(t)", "delay"),
        (r"\dot x = -y, \quad y = x(t - 1)", "delay"),
        (r"\dot x = A(t - \tau) - x", "delay"),
        (r"\dot x = A(t - 1) - A(t)", "delay"),
        (r"{}^{C}_0D_t^{\alpha} x(t) = -x", "fractional"),
        (r"\frac{d^{\alpha}x}{dt^\alpha} = -x", "fractional"),
        (r"\mathcal{D}^{0.9} x = -x", "fractional"),
        (r"dX = \mu X dt + \sigma X dW", "stochastic"),
        (r"\frac{\partial u}{\partial t} = D \frac{\partial^2 u}{\partial x^2}", "partial differential"),
        (r"x_{n+1} = r x_n (1-x_n)", "difference equations"),
        (r"\dot x = \int_0^t x(s) ds", "an integral"),
        (r"\dot{\mathbf{x}} = A\mathbf{x}", "vectors"),
        (r"\dot x = x, \quad t \neq nT", "impulses"),
        (r"\dot x = \delta(t - 1)", "Dirac"),
        (r"\dot x = x \quad \text{if } x < 1", "under a condition"),
        (r"\dot x = y, \quad 0 = x - y^3", "algebraic"),
        (r"\dot x = x - \dot x", "implicit"),
        (r"\dot x = f(x)", "`f` is not defined"),
        (r"\dot x_i = x_i, \quad i = 1, \dots, n", "number of values of `i`"),
        (r"\dot x = rx/1+kx", "lacks its brackets"),
        (r"\dot x = x/{1+x}", "lacks its brackets"),
        (r"\dot x = 10^-3 x", "first character"),
        (r"\dot x = y \dot y = -x", "run together"),
        (r"\dot x = (a + x]", "another kind"),
        (r"\dot x = \foo x", "`\\foo` is not known"),
    ] {
        import("paper.tex", &format!("Text.\n$${display}$$")).fails_with(&["paper.tex:2:", feature]);
    }
}
