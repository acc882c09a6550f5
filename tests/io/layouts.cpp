// Matrices among labels, notes and statistics, as programs and journals lay them out.
#include "io/scratch.hpp"

#include <cmath>

using namespace support;

namespace
{

// Every layout below holds these correlations of four variables.
const Values CORRELATIONS = {1,     0.9, -0.35, 0.75, 0.9,  1,   0.6,  0.2,
                             -0.35, 0.6, 1,     0.45, 0.75, 0.2, 0.45, 1};

struct Layout {
    const char *name;
    const char *text;
};

class Layouts : public Scratch
{
  protected:
    // A diagonal that is left out is missing, and is given its ones here.
    static Values completed(const Table &table)
    {
        Values values = table.values();
        const size_t n = cqsdo_table_order(table);
        for (size_t k = 0; k < n; k++) {
            values[k * n + k] = std::isnan(values[k * n + k]) ? 1 : values[k * n + k];
        }
        return values;
    }
    void expect_sample(const std::vector<Layout> &layouts) const
    {
        for (const auto &[name, text] : layouts) {
            SCOPED_TRACE(name);
            try {
                const Table table(file(text));
                EXPECT_EQ(completed(table), CORRELATIONS);
                EXPECT_STREQ(cqsdo_table_warning(table), "");
            } catch (const std::exception &error) {
                ADD_FAILURE() << error.what();
            }
        }
    }
    std::string header_of(const char *text) const
    {
        call(cqsdo_write_table, path("out.csv").c_str(), Table(file(text)));
        const std::string written = contents(path("out.csv"));
        return written.substr(0, written.find('\n'));
    }
};

TEST_F(Layouts, LabelsAndNotesInAnyColumn)
{
    expect_sample({{"sector and name", R"(sector,name,a,b,c,d
Stocks,a,1,.9,-.35,.75
Bonds,b,.9,1,.6,.2
Bonds,c,-.35,.6,1,.45
Other,d,.75,.2,.45,1)"},
                   {"code, then description", R"(code;description;a;b;c;d
a;Equity, world;1;0,9;-0,35;0,75
b;Credit 5 year;0,9;1;0,6;0,2
c;Rates 10 year;-0,35;0,6;1;0,45
d;Property;0,75;0,2;0,45;1)"},
                   {"labels last", R"(a,b,c,d,name
1,.9,-.35,.75,a
.9,1,.6,.2,b
-.35,.6,1,.45,c
.75,.2,.45,1,d)"},
                   {"labels last, between blanks", R"(a b c d name
1 .9 -.35 .75 a
.9 1 .6 .2 b
-.35 .6 1 .45 c
.75 .2 .45 1 d)"},
                   {"notes", R"(,a,b,c,d,comment
a,1,.9,-.35,.75,revised in 2024
b,.9,1,.6,.2,
c,-.35,.6,1,.45,"see a, b"
d,.75,.2,.45,1,)"},
                   {"notes without a heading", R"(,a,b,c,d
a,1,.9,-.35,.75
b,.9,1,.6,.2,check this
c,-.35,.6,1,.45
d,.75,.2,.45,1)"},
                   {"names that R altered", R"("","name","S.P.500","gold","X10y","oil"
"1","S&P 500",1,.9,-.35,.75
"2","gold",.9,1,.6,.2
"3","10y",-.35,.6,1,.45
"4","oil",.75,.2,.45,1)"},
                   {"tickers that look like values", R"(,ticker,F,T,NA,V
0,F,1,.9,-.35,.75
1,T,.9,1,.6,.2
2,NA,-.35,.6,1,.45
3,V,.75,.2,.45,1)"},
                   {"volatilities, and a count below", R"(Asset,Vol,a,b,c,d
a,15%,1,.9,-.35,.75
b,7%,.9,1,.6,.2
c,5%,-.35,.6,1,.45
d,12%,.75,.2,.45,1

Observations,250)"},
                   {"LaTeX", R"( & a & b & c & d \\
a & 1 & & & \\
b & .9 & 1 & & \\
c & -.35 & .6 & 1 & \\
d & .75 & .2 & .45 & 1 \\)"},
                   {"Markdown", R"(|   |     a |   b |     c |    d |
|:--|------:|----:|------:|-----:|
| a |  1    | 0.9 | -0.35 | 0.75 |
| b |  0.9  | 1   |  0.6  | 0.2  |
| c | -0.35 | 0.6 |  1    | 0.45 |
| d |  0.75 | 0.2 |  0.45 | 1    |)"}});
}

TEST_F(Layouts, StatisticalPrograms)
{
    expect_sample(
        {{"SAS TYPE=CORR", R"(_TYPE_,_NAME_,a,b,c,d
MEAN,,0.5,0.25,0.1,0.7
STD,,0.2,0.4,0.3,0.1
N,,74,74,74,74
CORR,a,1,0.9,-0.35,0.75
CORR,b,0.9,1,0.6,0.2
CORR,c,-0.35,0.6,1,0.45
CORR,d,0.75,0.2,0.45,1)"},
         {"SAS, printed", R"(The SAS System   09:41 Monday, March 4, 2024   1

Obs    _TYPE_    _NAME_        a          b          c          d

 1      MEAN               47.6774    77.4445    10.5861    53.4516
 2      STD                 5.2114     8.3286     1.3874     7.6194
 3      N                  31.0000    31.0000    31.0000    31.0000
 4      CORR       a        1.0000      .          .          .
 5      CORR       b        0.9000     1.0000      .          .
 6      CORR       c       -0.3500     0.6000     1.0000      .
 7      CORR       d        0.7500     0.2000     0.4500     1.0000)"},
         {"SAS PROC CORR", R"(Pearson Correlation Coefficients, N = 31
       Prob > |r| under H0: Rho=0

          a          b          c          d
a   1.00000    0.90000   -0.35000    0.75000
                <.0001     0.0536     <.0001
b   0.90000    1.00000    0.60000    0.20000
     <.0001                0.0004     0.2807
c  -0.35000    0.60000    1.00000    0.45000
     0.0536     0.0004                0.0111
d   0.75000    0.20000    0.45000    1.00000
     <.0001     0.2807     0.0111)"},
         {"SPSS matrix data, with pairwise counts", R"(ROWTYPE_,VARNAME_,a,b,c,d
MEAN, ,3.1,2.9,4.2,3.3
STDDEV, ,.81,.77,1.02,.9
N,a,100,98,99,100
N,b,98,98,97,98
N,c,99,97,99,99
N,d,100,98,99,100
CORR,a,1.0000000,.9000000,-.3500000,.7500000
CORR,b,.9000000,1.0000000,.6000000,.2000000
CORR,c,-.3500000,.6000000,1.0000000,.4500000
CORR,d,.7500000,.2000000,.4500000,1.0000000)"},
         {"SPSS, listed", R"(ROWTYPE_ VARNAME_      a      b      c      d
MEAN              3.1000 2.9000 4.2000 3.3000
STDDEV             .8100  .7700 1.0200  .9000
N                    100    100    100    100
CORR     a        1.0000  .9000 -.3500  .7500
CORR     b         .9000 1.0000  .6000  .2000
CORR     c        -.3500  .6000 1.0000  .4500
CORR     d         .7500  .2000  .4500 1.0000

Number of cases read:  7    Number of cases listed:  7)"},
         {"SPSS output", R"(Correlations,,,,,
,,a,b,c,d
a,Pearson Correlation,1,.900**,-.350*,.750**
,Sig. (2-tailed),,.000,.013,.000
,N,50,50,50,50
b,Pearson Correlation,.900**,1,.600**,.200
,Sig. (2-tailed),.000,,.000,.164
,N,50,50,50,50
c,Pearson Correlation,-.350*,.600**,1,.450**
,Sig. (2-tailed),.013,.000,,.001
,N,50,50,50,50
d,Pearson Correlation,.750**,.200,.450**,1
,Sig. (2-tailed),.000,.164,.001,
,N,50,50,50,50
**. Correlation is significant at the 0.01 level (2-tailed).,,,,,)"},
         {"Stata, in panels", R"(. correlate price mpg displacement gear_ratio
(obs=74)

             |    price      mpg displa~t
-------------+---------------------------
       price |   1.0000
         mpg |   0.9000   1.0000
displacement |  -0.3500   0.6000   1.0000
  gear_ratio |   0.7500   0.2000   0.4500

             | gear_r~o
-------------+---------
  gear_ratio |   1.0000
)"},
         {"Stata pwcorr, sig obs star", R"(             |        a        b        c        d
-------------+------------------------------------
           a |   1.0000
             |
             |       74
             |
           b |   0.9000*  1.0000
             |   0.0000
             |       74       74
             |
           c |  -0.3500*  0.6000*  1.0000
             |   0.0022   0.0000
             |       69       69       69
             |
           d |   0.7500*  0.2000   0.4500*  1.0000
             |   0.0000   0.0875   0.0001
             |       74       74       69       74)"},
         {"Stata correlate, means", R"(    Variable |       Mean    Std. dev.       Min        Max
-------------+----------------------------------------------
           a |   6165.257     2949.496      3291      15906
           b |    21.2973     5.785503        12         41
           c |   3019.459     777.1936      1760       4840
           d |   187.9324     22.26634       142        233

             |        a        b        c        d
-------------+------------------------------------
           a |   1.0000
           b |   0.9000   1.0000
           c |  -0.3500   0.6000   1.0000
           d |   0.7500   0.2000   0.4500   1.0000)"},
         {"R, in panels", R"(      a   b
a  1.00 0.9
b  0.90 1.0
c -0.35 0.6
d  0.75 0.2
      c    d
a -0.35 0.75
b  0.60 0.20
c  1.00 0.45
d  0.45 1.00)"},
         {"R, in panels without names", R"(      [,1] [,2]  [,3]
[1,]  1.00  0.9 -0.35
[2,]  0.90  1.0  0.60
[3,] -0.35  0.6  1.00
[4,]  0.75  0.2  0.45
     [,4]
[1,] 0.75
[2,] 0.20
[3,] 0.45
[4,] 1.00)"},
         {"pandas, in panels", R"(      a    b     c  \
a  1.00  0.9 -0.35
b  0.90  1.0  0.60
c -0.35  0.6  1.00
d  0.75  0.2  0.45

      d
a  0.75
b  0.20
c  0.45
d  1.00)"}});
}

TEST_F(Layouts, Journals)
{
    expect_sample({{"M and SD, and a dash on the diagonal", R"(Table 1,,,,,,
Variable,M,SD,1,2,3,4
1. Age,35.2,8.1,—,,,
2. Tenure,3,5,.90***,—,,
3. Job satisfaction,3.4,0.8,−.35*,.60**,—,
4. Pay,0.5,0.5,.75**,.20†,.45**,—
Note. N = 120. * p < .05.,,,,,,)"},
                   {"no last column", R"(Variable,M,SD,1,2,3
1. Age,35.2,8.1,,,
2. Tenure,6.3,5.1,.90**,,
3. Job satisfaction,3.4,0.8,-.35*,.60**,
4. Pay,0.5,0.5,.75**,.20,.45**)"},
                   {"ones, and no last column", R"(,Mean,S.D.,(1),(2),(3)
(1) Age,35.2,8.1,1,,
(2) Tenure,6.3,5.1,.90,1,
(3) Job satisfaction,3.4,0.8,-.35,.60,1
(4) Pay,0.5,0.5,.75,.20,.45)"},
                   {"numbers in a column, and statistics below", R"(,,1,2,3,4
1,Age,-,.90**,-.35*,.75**
2,Tenure,,-,.60**,.20
3,Job satisfaction,,,-,.45**
4,Pay,,,,-
,M,35.2,6.3,3.4,0.5
,SD,8.1,5.1,0.8,0.5)"},
                   {"headings between the rows", "Measure\t1.\t2.\t3.\t4.\tM\tSD\nControls\n"
                                                 "1. Age\t--\t\t\t\t35.2\t8.1\n"
                                                 "2. Tenure\t.90\t--\t\t\t6.3\t5.1\nOutcomes\n"
                                                 "3. Job satisfaction\t-.35\t.60\t--\t\t3.4\t.8\n"
                                                 "4. Pay\t.75\t.20\t.45\t--\t.5\t.5\n"
                                                 "Cronbach's alpha\t.8\t.7\t.9\t.8\n"},
                   {"names for columns", R"(,M,SD,Age,Tenure,Stress,Pay
1. Age,35.2,8.1,1
2. Tenure,6.3,5.1,.90,1
3. Stress,3.4,0.8,-.35,.60,1
4. Pay,0.5,0.5,.75,.20,.45,1)"},
                   {"copied from a page", R"(Table 2
Means, standard deviations and correlations
Variable M SD 1 2 3 4
1. Age 35.2 8.1 —
2. Tenure in years 6.3 5.1 .90 ** —
3. Job satisfaction 3.4 0.8 −.35* .60** —
4. Pay 0.5 0.5 .75** .20 .45** —
Note. N = 120. * p < .05)"},
                   {"copied, with nothing on the diagonal", R"(Variable M SD 1 2 3 4
1. Age 35.2 8.1
2. Tenure 6.3 5.1 .90
3. Job satisfaction 3.4 0.8 -.35 .60
4. Pay 0.5 0.5 .75 .20 .45)"},
                   {"copied, the upper triangle", R"(Variable M SD 1 2 3 4
1. Age 35.2 8.1 - .90 -.35 .75
2. Tenure 6.3 5.1 - .60 .20
3. Job satisfaction 3.4 0.8 - .45
4. Pay 0.5 0.5 -)"}});
}

TEST_F(Layouts, RowsAndColumnsThatShareNoNames)
{
    expect_sample(
        {{"two labels", "EQ,Equity,1,.9,-.35,.75\nCR,Credit,.9,1,.6,.2\nFI,Rates,-.35,.6,1,.45\nRE,"
                        "Land,.75,.2,.45,1\n"},
         {"labels last",
          "V1,V2,V3,V4,name\n1,.9,-.35,.75,a\n.9,1,.6,.2,b\n-.35,.6,1,.45,c\n.75,.2,.45,1,d\n"},
         {"notes",
          "a,1,.9,-.35,.75,old\nb,.9,1,.6,.2,\nc,-.35,.6,1,.45,new data\nd,.75,.2,.45,1\n"},
         {"SPSS syntax", R"(MATRIX DATA VARIABLES=ROWTYPE_ a b c d.
BEGIN DATA
MEAN 3.1 2.9 4.2 3.3
STDDEV .8 .7 1.0 .9
N 100 100 100 100
CORR 1
CORR .9 1
CORR -.35 .6 1
CORR .75 .2 .45 1
END DATA.)"},
         {"numbered columns alone", R"(Variable,M,SD,1,2,3,4
Age,35.2,8.1,—,,,
Tenure,6.3,5.1,.90**,—,,
Stress,3.4,0.8,-.35*,.60**,—,
Pay,0.5,0.5,.75**,.20 ns,.45**,—)"},
         {"and no last column", "x,M,1,2,3\na,3\nb,4,.9\nc,2,-.35,.6\nd,5,.75,.2,.45\n"},
         {"and no statistics", "x,1,2,3\na,,,\nb,.9,,\nc,-.35,.6,\nd,.75,.2,.45\n"}});
    EXPECT_EQ(header_of("FI,Credit,1,.5\nFI,Rates,.5,1\n"), R"("","Credit","Rates")");
    EXPECT_EQ(header_of("type,a,b\nN,9,9\nCORR,1,.5\nCORR,.5,1\n"), R"("","a","b")");
}

TEST_F(Layouts, TrianglesWithoutADiagonal)
{
    expect_sample(
        {{"lower", ",a,b,c\nb,.9,,\nc,-.35,.6,\nd,.75,.2,.45\n"},
         {"upper", ",b,c,d\na,.9,-.35,.75\nb,,.6,.2\nc,,,.45\n"},
         {"R's dist", "     a    b    c\nb  .90\nc -.35  .60\nd  .75  .20  .45\n"},
         {"numbered", ",1,2,3\n2,.9\n3,-.35,.6\n4,.75,.2,.45\n"},
         {"upper, numbered", "x,1,2,3,4\n1. a,,.9,-.35,.75\n2. b,,,.6,.2\n3. c,,,,.45\n4. d\n"},
         {"in capitals", ",A,B,C,\nb,.9,,,\nc,-.35,.6,,\nd,.75,.2,.45,\n"},
         {"all the labels", ",a,b,c,d\na,,,,\nb,.9,,,\nc,-.35,.6,,\nd,.75,.2,.45,\n"}});
}

TEST_F(Layouts, ListsOfPairs)
{
    expect_sample(
        {{"one triangle", "a,b,.9\na,c,-.35\na,d,.75\nb,c,.6\nb,d,.2\nc,d,.45\n"},
         {"trailing commas", "x,y,z,\na,b,.9,\na,c,-.35,\na,d,.75,\nb,c,.6,\nb,d,.2,\nc,d,.45,\n"},
         {"the other", "x y r\nb a .9\nc a -.35\nc b .6\nd a .75\nd b .2\nd c .45\n"},
         {"either way round",
          "a;b;0,9\nc;a;-0,35\nb;c;0,6\nd;a;0,75\nb;d;0,2\nd;c;0,45\nb;a;0,9\n"},
         {"indices",
          "3 4 .45\n1 2 .9\n1 3 -.35\n1 4 .75\n2 3 .6\n2 4 .2\n1 1 1\n2 2 1\n3 3 1\n4 4 1"},
         {"pandas", ",level_0,level_1,0\n0,0,1,.9\n1,0,2,-.35\n2,0,3,.75\n3,1,2,.6\n4,1,3,.2\n"
                    "5,2,3,.45\n"},
         {"with p-values", "x,y,n,r,p\nUS 2 y,US 5 y,50,.9,0\nUS 2 y,c,50,-.35,.01\n"
                           "US 2 y,d,50,.75,0\nUS 5 y,c,50,.6,0\nUS 5 y,d,50,.2,.16\n"
                           "c,d,50,.45,.001\n"}});
    EXPECT_TRUE(std::isnan(Table(file("a,b,.9\nb,c,.6\nc,d,.45\n")).values()[2]));
}

TEST_F(Layouts, TheVariablesKeepTheirNames)
{
    EXPECT_EQ(header_of(",a,b\nb,.9\nc,.3,.6\n"), R"("","a","b","c")");
    EXPECT_EQ(header_of("Variable M 1 2\n1. Age 35 -\n2. Net pay 3 .5 -\n"),
              R"("","1. Age","2. Net pay")");
    EXPECT_EQ(header_of("y,x,.5\nz,x,.1\nz,y,.2\n"), R"("","x","y","z")");
}

TEST_F(Layouts, WhatIsAssumedIsSaid)
{
    const std::pair<const char *, const char *> cases[] = {
        {",price,a,b\na,101.5,1,.5\nb,99.2,.5,1\n", "column \"price\" is left out"},
        {",a,b\na,1,.5\nb,.5,1\nTotal,150,170\n", "row \"Total\" is left out"},
        {",a,b,c\na,1\nb,.5,1\n", "column \"c\" is left out"},
        {",a\na,\nb,.5\n", "\"b\" is taken for a variable"},
        {",M,1,2\n1. a,3,(.85)\n2. b,4,.5,(.79)\n", "reliabilities"},
        {"_TYPE_,_NAME_,a,b\nCOV,a,4,3\nCOV,b,3,9\nN,,9,9\nCORR,a,1,.5\nCORR,b,.5,1\n", "line 2"}};
    for (const auto &[text, warning] : cases) {
        SCOPED_TRACE(text);
        const Table table(file(text));
        EXPECT_EQ(completed(table), (Values{1, 0.5, 0.5, 1}));
        EXPECT_NE(std::string(cqsdo_table_warning(table)).find(warning), std::string::npos)
            << cqsdo_table_warning(table);
    }
}

TEST_F(Layouts, WhatCouldBeMisreadIsRefused)
{
    const std::pair<const char *, const char *> cases[] = {
        {",a,b,c\na,1,.5,.2\nb,.5,1,.3\n", "the column \"c\" has no row"},
        {",a,b,c\na,1,.5,.2\nc,.2,.3,1\n", "the column \"b\" has no row"},
        {",a,b\na,1,.5\nb,.5,1\nc,.2,.3\n", "line 4: the matrix is not square"},
        {",a,b,c\na,1\nb,.5,1\nc,.2,.3,1\nd,.1,.2,.3\n", "the row \"d\" has no column"},
        {"g,n,a,b\nx,a,1,.5\nx,b,.5,1\ny,a,1,.7\ny,b,.7,1\n", "line 4: \"a\" has a second row"},
        {"g,n,a,b\nx,a,1,.5\nx,b,O.5,1\n", "line 3: column 3 holds \"O.5\""},
        {"M 1 2 3\n1. a 3 1\n2. b 3 .5 1\n3. c 3 .2 1\n4. d 3 .1 .2 .3 1\n", "which columns"},
        {"a,b,.9\na,c,.3\nb,c,.6\na,b,.8\n", "line 4: the pair \"a\", \"b\""},
        {"a,b,.9\na,c,.3\nb,c,.6\nb,a,.8\n", "not symmetric"},
        {"a,b,.9\na,c,.3\nb,c,.6\nc,c,one\n", "line 4: column 3 holds \"one\""},
        {"a,b,.9,.01\na,c,.3,.2\nb,c,.6,.04\n", "several numbers"},
        {"PK\3\4 and so on", "pandas.read_excel"}};
    for (const auto &one : cases) {
        EXPECT_REFUSED(Table(file(one.first)), INPUT, one.second) << one.first;
    }
}

TEST_F(Layouts, EachRuleSymmetrises)
{
    const auto symmetrised = [](Values values, const char *rule) {
        call(cqsdo_symmetrise, 2, values.data(), rule);
        return values;
    };
    EXPECT_EQ(symmetrised({1, 0.25, 0.75, 1}, "lower"), (Values{1, 0.75, 0.75, 1}));
    EXPECT_EQ(symmetrised({1, 0.25, 0.75, 1}, "upper"), (Values{1, 0.25, 0.25, 1}));
    EXPECT_EQ(symmetrised({1, 0.25, 0.75, 1}, "average"), (Values{1, 0.5, 0.5, 1}));
    EXPECT_EQ(symmetrised({1, NAN, 0.75, 1}, "upper"), (Values{1, 0.75, 0.75, 1}));
    EXPECT_REFUSED(symmetrised({1, 0, 0, 1}, "mean"), USAGE, "average, lower or upper");
}

} // namespace
