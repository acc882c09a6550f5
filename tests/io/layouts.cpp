// Matrices among labels, notes and statistics, as programs and journals lay them out.
#include "io/damage.hpp"
#include "io/scratch.hpp"

#include <cmath>
#include <numeric>
#include <regex>

using namespace support;

namespace
{

// Every layout below holds these correlations of four variables, and is also read with each damage.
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
            for (const std::string &damaged : damaged_tables(text)) {
                EXPECT_FALSE(is_misread(damaged)) << damaged;
            }
        }
    }
    // Whether the values are those of some of the sample's variables, in any order.
    static bool lies_in_sample(const Values &values, size_t n)
    {
        std::vector<size_t> variables(4);
        std::iota(variables.begin(), variables.end(), 0);
        bool found = false;
        do {
            found = n <= 4;
            for (size_t k = 0; found && k < n * n; k++) {
                found = values[k] == CORRELATIONS[4 * variables[k / n] + variables[k % n]];
            }
        } while (!found && std::next_permutation(variables.begin(), variables.end()));
        return found;
    }
    // Damage may leave a sound table of fewer variables, which no reader can notice. A misreading
    // is one that `ncm` would solve without a word, though an entry is wrong, or is still in the
    // file and was left out. It speaks of a missing entry, and of a diagonal that is not 1.
    bool is_misread(const std::string &text) const
    {
        std::filesystem::remove(path("input")); // overwriting it would make ext4 flush each version
        cqsdo_table *table = nullptr;
        if (cqsdo_read_table(file(text).c_str(), &table, nullptr) != CQSDO_OK) {
            return false;
        }
        const size_t n = cqsdo_table_order(table);
        Values values(cqsdo_table_values(table), cqsdo_table_values(table) + n * n);
        bool is_noticed = *cqsdo_table_warning(table);
        cqsdo_table_destroy(table);
        const bool has_diagonal = n == 1 || !std::isnan(values[0]);
        for (size_t k = 0; k < n * n; k += n + 1) {
            is_noticed |= has_diagonal ? values[k] != 1 : !std::isnan(values[k]);
            values[k] = 1;
        }
        const auto is_missing = [](double value) { return std::isnan(value); };
        if (is_noticed || std::any_of(values.begin(), values.end(), is_missing)) {
            return false;
        }
        bool is_whole = true;
        // The other three entries also occur in these files as labels and statistics.
        for (const int digits : {-35, 75, 45}) {
            const std::string entry =
                "(^|[^1-9])[.,]" + std::to_string(std::abs(digits)) + "(?!0*[1-9])";
            is_whole &= std::count(values.begin(), values.end(), digits / 100.0) > 0 ||
                        !std::regex_search(text, std::regex(entry));
        }
        return !is_whole || !lies_in_sample(values, n);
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

TEST_F(Layouts, TheValueOfAPairInAnyColumn)
{
    expect_sample(
        {{"first", "value,row,col\n.9,a,b\n-.35,a,c\n.75,a,d\n.6,b,c\n.2,b,d\n.45,c,d\n"},
         {"first, without a header", ".9 a b\n-.35 a c\n.75 a d\n.6 b c\n.2 b d\n.45 c d\n"},
         {"before indices", ".9,1,2\n-.35,1,3\n.75,1,4\n.6,2,3\n.2,2,4\n.45,3,4\n"},
         {"between", "x,r,y\na,.9,b\na,-.35,c\na,.75,d\nb,.6,c\nb,.2,d\nc,.45,d\n"},
         {"after an index and p-values", ",p,r,x,y\n1,0,.9,a,b\n2,.01,-.35,a,c\n3,0,.75,a,d\n4,0,."
                                         "6,b,c\n5,.16,.2,b,d\n6,.001,.45,c,d\n"}});
    // R writes no heading above its index. With one more word, such a header is sound too, and
    // means something else, so this layout cannot be held to the test of damage.
    const Table table(file("x y p r\n1 a b 0 .9\n2 a c .01 -.35\n3 a d 0 .75\n4 b c 0 .6\n5 b d "
                           ".16 .2\n6 c d .001 .45\n"));
    EXPECT_EQ(completed(table), CORRELATIONS);
}

TEST_F(Layouts, NothingButASquareOrATriangle)
{
    expect_sample(
        {{"plain", "1,.9,-.35,.75\n.9,1,.6,.2\n-.35,.6,1,.45\n.75,.2,.45,1\n"},
         {"lower", "1\n.9 1\n-.35 .6 1\n.75 .2 .45 1\n"},
         {"row labels", "a 1 .9 -.35 .75\nb .9 1 .6 .2\nc -.35 .6 1 .45\nd .75 .2 .45 1\n"},
         {"lower, with row labels", "a,1\nb,.9,1\nc,-.35,.6,1\nd,.75,.2,.45,1\n"},
         {"upper, with a header", "a,b,c,d\n1,.9,-.35,.75\n,1,.6,.2\n,,1,.45\n,,,1\n"},
         {"upper, from the left", "a 1 .9 -.35 .75\nb 1 .6 .2\nc 1 .45\nd 1\n"},
         {"an index",
          ",0,1,2,3\n0,1,.9,-.35,.75\n1,.9,1,.6,.2\n2,-.35,.6,1,.45\n3,.75,.2,.45,1\n"}});
}

TEST_F(Layouts, TheArraysOfPrograms)
{
    expect_sample(
        {{"NumPy, with long rows",
          "array([[ 1.  ,  0.9 , -0.35,\n 0.75],\n [ 0.9 ,  1.  ,  0.6 ,\n 0.2 ],\n"
          " [-0.35,  0.6 ,  1.  ,\n 0.45],\n [ 0.75,  0.2 ,  0.45,\n 1.  ]], dtype=float32)"},
         {"JSON",
          R"({"R": [[1,0.9,-0.35,0.75],[0.9,1,0.6,0.2],[-0.35,0.6,1,0.45],[0.75,0.2,0.45,1]]})"},
         {"a triangle", "[[1], [0.9, 1], [-0.35, 0.6, 1], [0.75, 0.2, 0.45, 1]]"},
         {"MATLAB", "R = [1 .9 -.35 .75; .9 1 .6 .2\n -.35 .6 1 .45; .75 .2 .45 1];\n"},
         {"Mathematica", "{{1, 0.9, -0.35, 0.75}, {0.9, 1, 0.6, 0.2},\n {-0.35, 0.6, 1, 0.45}, "
                         "{0.75, 0.2, 0.45, 1}}"}});
    EXPECT_EQ(header_of("\tx[1,1]\tx[1,2]\nx[1,1]\t1\t.5\nx[1,2]\t.5\t1\n"),
              R"("","x[1,1]","x[1,2]")");
}

TEST_F(Layouts, PanelsWithoutNames)
{
    expect_sample(
        {{"Octave", " Columns 1 and 2:\n\n1 .9\n.9 1\n-.35 .6\n.75 .2\n\n Columns 3 and 4:\n\n-.35 "
                    ".75\n.6 .2\n1 .45\n.45 1\n"},
         {"MATLAB, compact", "Columns 1 through 3\n1 .9 -.35\n.9 1 .6\n-.35 .6 1\n.75 .2 "
                             ".45\nColumn 4\n.75\n.2\n.45\n1\n"},
         {"empty lines", "1,.9\n.9,1\n-.35,.6\n.75,.2\n\n-.35,.75\n.6,.2\n1,.45\n.45,1\n"},
         {"R, with names for the columns",
          "a b\n[1,] 1 .9\n[2,] .9 1\n[3,] -.35 .6\n[4,] .75 .2\n"
          "c d\n[1,] -.35 .75\n[2,] .6 .2\n[3,] 1 .45\n[4,] .45 1\n"}});
}

TEST_F(Layouts, SeveralLevelsOfLabels)
{
    const char *repeated = ",,EU,EU,US,US\n,,x,y,x,y\nEU,x,1,.9,-.35,.75\nEU,y,.9,1,.6,.2\nUS,x,-."
                           "35,.6,1,.45\nUS,y,.75,.2,.45,1\n";
    expect_sample(
        {{"neither is unique", repeated},
         {"merged cells", ",g,EU,,US,\n,v,a,b,c,d\ng,v,,,,\nEU,a,1,.9,-.35,.75\n,b,.9,1,.6,.2\nUS,"
                          "c,-.35,.6,1,.45\n,d,.75,.2,.45,1\n"},
         {"printed by pandas", R"(g        EU          US
v         a    b      c     d
g  v
EU a   1.00  0.9  -0.35  0.75
   b   0.90  1.0   0.60  0.20
US c  -0.35  0.6   1.00  0.45
   d   0.75  0.2   0.45  1.00)"},
         {"both axes named",
          "id a b c d\nid\na 1 .9 -.35 .75\nb .9 1 .6 .2\nc -.35 .6 1 .45\nd .75 .2 .45 1\n"}});
    EXPECT_EQ(header_of(repeated), R"("","EU x","EU y","US x","US y")");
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
        {",a,a_p,b,b_p\na,1,0,.5,.03\nb,.5,.03,1,0\n", "column \"b_p\" is left out"},
        {",Pb,Pa,b,a\na,.03,,.5,1\nb,,.03,1,.5\n", "column \"Pa\" is left out"},
        {",P1,P2,a,b\na,,.03,1,.5\nb,.03,,.5,1\n", "column \"P1\" is left out"},
        {",a,b\na,1,.5\nb,.5,1\nPa,,.03\nPb,.03,\n", "row \"Pa\" is left out"},
        {"equity,0.9\n1,.5\n.5,1\n", "line 1 is left out"},
        {"1 .5\n.5 1\n\nequity 0.9\n", "line 4 is left out"},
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
        {"x,y,r,p\na,b,.9,.01\na,c,.2\nb,c,.6,.04\n", "line 3: the row differs in length"},
        {",x,y\n0,a,b\n1,a,c\n2,b,c\n", "is not a number"},
        {"x,y\na,1\nb,.5\n", "not square"},
        {",a,b,c,d\na,1,.9,.3,.7\nb,.9,1,.6,.2\n", "the column \"c\" has no row"},
        {"1.0e+03 *\n\n2 1\n1 3\n", "line 1: these numbers are no row"},
        {"[[1. 0.5 ... 0.1]\n ...\n [0.1 0.2 ... 1.]]", "line 1"},
        {"PK\3\4 and so on", "pandas.read_excel"}};
    for (const auto &one : cases) {
        EXPECT_REFUSED(Table(file(one.first)), INPUT, one.second) << one.first;
    }
}

TEST_F(Layouts, LabelsNotesAndValuesAreToldApart)
{
    const Values whole = {4, 1, 2, 1, 5, 3, 2, 3, 6};
    const Values mask = {1, 1, 0, 1, 0, 0, 0, 0, 1};
    const Values sample = {1, .5, .2, .5, 1, .3, .2, .3, 1};
    const struct {
        const char *name;
        const char *text;
        Values values;
    } cases[] = {
        {"a first row that repeats the first column",
         "Bonds Alpha NA 0 1\nBonds Beta 0 NA 1\nBonds Value 1 1 NA\n\nObservations 250\n",
         {1, 0, 1, 0, 1, 1, 1, 1, 1}},
        {"a first row that ends in NA", "Date 2024\na 1 NA NA\nControls\nb .5 1 NA\nc .2 .3 1\n",
         sample},
        {"the tip of a triangle, and means", "a NA\nb .5 NA\nc .2 .3 NA\nMean 3.5 5.4 14.9\n",
         sample},
        {"numbered rows, and means",
         "1 2 3\n1. Alpha 2 NA NA\n2. Beta 1 2 NA\n3. Value 2 3 3\nMean 18.0 21.5 1.8\n",
         {2, 1, 2, 1, 2, 3, 2, 3, 3}},
        {"an empty heading above the labels", "sector,,1,2,3\nx,a,4,1,2\nx,b,1,5,3\ny,c,2,3,6\n",
         whole},
        {"a header of fractions below 1",
         "g,name,0.1,0.25,0.5\nx,0.1,4,1,2\nx,0.25,1,5,3\nx,0.5,2,3,6\n", whole},
        {"codes and names without a corner", "7203,AAPL,6758\n0,1,.5,.2\n1,.5,1,.3\n2,.2,.3,1\n",
         sample},
        {"units under years", "2018,2019,2020\n,pct,pct,pct\n2018,1\n2019,.5,1\n2020,.2,.3,1\n",
         sample},
        {"a section under years",
         ",2018,2019,2020\nControls\n2018,TRUE\n2019,TRUE,FALSE\n2020,FALSE,FALSE,TRUE\n", mask},
        {"a triangle with nine numbers", "Mean SD 0 1\n1 37.3 5.2 .5\n2 8.8 7.9 .2 .3\n", sample},
        {"nine numbers that wrap under a title", "Risk report March\n4 1 2 1 5\n3 2 3 6\n", whole},
        {"a note with the form of a pair", "0 a b .5\n1 a c .2\n2 b c .3\n\nNote. N = 120.\n",
         sample},
        {"a padded title above a list",
         "Risk report,March,\nlevel_0,level_1,0\n1,1,4\n2,1,1\n2,2,5\n3,1,2\n3,2,3\n3,3,6\n",
         whole},
        {"rows from 0 and columns from 1",
         "March 2024\nname,1,2,3\n0,4,1,2\n1,5,3\n2,6\nSource: desk\n", whole},
        {"an index before a triangle",
         "March 2024\nname,V1,V2,V3\n0,2\n1,1,3\n2,2,3,3\n",
         {2, 1, 2, 1, 3, 3, 2, 3, 3}},
        {"labels in the last column",
         "N,P,K,name\n3,1,2,N\n1,2,3,P\n2,3,2,K\n",
         {3, 1, 2, 1, 2, 3, 2, 3, 2}},
        {"a last variable named like a statistic", "name,1,2,3\na,4,1,2\nb,5,3\nVol,6\n", whole},
        {"a note on the first row", "a,4,1,2,old\nb,1,5,3,\nc,2,3,6,new\nMean,49.9,47.7,4.0\n",
         whole},
        {"the order above statistics",
         "3,3\nMean,SD,a,b,c\n6.5,6.2,1,NA,NA\n28.4,3.9,.5,1,NA\n38.7,7.3,.2,.3,1\n", sample},
        {"a margin and no corner", ",a,b,c\n,a,NA\n,b,.5,NA\n,c,.2,.3,NA\n,Date,2024\n", sample},
        {"a mask with the names T and F",
         "name,A,T,F\nA,TRUE\nT,TRUE,FALSE\nF,FALSE,FALSE,TRUE\nDate,2024\n", mask},
        {"a list with the names T and F",
         "row col value\nA A TRUE\nT A TRUE\nT T FALSE\nF A FALSE\nF T FALSE\nF F TRUE\n", mask},
        {"a title above a list's index",
         "Correlation matrix of daily returns\n0 a a 1\n1 b a .5\n2 b b 1\n3 c a .2\n4 c b .3\n5 c "
         "c 1\n",
         sample},
        {"a padded note under a list", "x,y,r\na,b,.5\na,c,.2\nb,c,.3\nObservations,250,\n",
         sample},
        {"small statistics beside a last row without a column",
         ",Mean,SD,a,b\na,3,.8\nb,3,.7,.5\nc,3,.9,.2,.3\n", sample}};
    for (const auto &one : cases) {
        SCOPED_TRACE(one.name);
        try {
            EXPECT_EQ(completed(Table(file(one.text))), one.values);
        } catch (const std::exception &error) {
            ADD_FAILURE() << error.what();
        }
    }
}

TEST_F(Layouts, AStatisticThatIsLeftOutGivesBothSidesOneSetOfLabels)
{
    for (const char *text : {"a,b,Vol\n1,.5,.2\n.5,1,.3\n.2,.3,1\nObservations,250\n",
                             "name,a,b,Vol\na,1,.5,.2\nb,.5,1,.3\nVol,.2,.3,1\n"}) {
        EXPECT_EQ(header_of(text), R"("","a","b","Vol")") << text;
    }
}

TEST_F(Layouts, AmbiguousEdgesAreRefusedWithTheirLine)
{
    const std::pair<const char *, const char *> cases[] = {
        {"N,P,K\nP,.5\nK,.2,.3\nCa,.1,.4,.6\n", "line 4: the row \"Ca\" has no column"},
        {"a,b,c\nb,20\nc,4,1\nd,14,2,4\n", "line 4: the row \"d\" has no column"},
        {",Mean,SD,7203,A\nA,22.2,8.3,.5\n6758,28.5,3.0,.2,.3\n", "line 3: the labels of the rows"},
        {",A,T,\n,T,3,\n,F,2,3\n", "line 3: the labels of the rows"},
        {"A,B,C,M\n\n1,\n1,0,\n0,0,0,\n", "line 1: the matrix is not square"},
        {"x,a,\ny,b,.5,\nx,c,.2,.3,\ny,d,.1,.4,.6,\n", "line 1: this may be a title"},
        {",,1,2,3\n0,a,0,0,0\n1,b,1,0\n2,c,0\n", "line 2: the matrix is not square"},
        {"g a.1 b c d\nx a 1 .3 .1 .5\ny b 1 .7 .4\nx c 1 .5\ny d 1\n",
         "line 1: the matrix is not square"},
        {"1 2 3\nControls\na 0\nb 1 0\nc 0 1 0\n", "line 2: this may be a heading"},
        {"Mean,SD,N.1,P,K\nN,36.5,5.5,1,,\nP,34.0,2.9,.5,1,\nK,7.5,7.7,.2,.3,1\n",
         "line 1: the matrix is not square"},
        {"name 7203 A 6758 S\n0 A .16\n1 6758 NA -.32\n2 S -.54 .85 .26\n3 x -.21 .23 -.05 "
         "-.32\n\nDate 2024\n",
         "line 5: the labels of the rows"},
        {",.1,.2,.3\n.1,,.5,.4\n.2,.5,,.6\n.3,.4,.6,\n", "line 1: the first cell is empty"}};
    for (const auto &one : cases) {
        EXPECT_REFUSED(Table(file(one.first)), INPUT, one.second) << one.first;
    }
}

// Beyond its first lines, a wide table keeps neither the text nor the type of each number.
TEST_F(Layouts, AWideTableIsReadAndCheckedToItsLastCell)
{
    const int n = 300;
    const auto entry = [](int i, int j) { return i == j ? 1 : (i + j) % 64 / 64.0; };
    const auto text = [&](const std::string &odd) {
        std::string lines;
        for (int i = 0; i < n; i++) {
            lines += "v" + std::to_string(i);
            for (int j = 0; j < n; j++) {
                lines += ";" + (i == 200 && j == 250 ? odd
                                : i == j             ? "1"
                                                     : std::to_string(entry(i, j)));
            }
            lines += "\n";
        }
        return lines;
    };
    Values expected;
    for (int k = 0; k < n * n; k++) {
        expected.push_back(entry(k / n, k % n));
    }
    EXPECT_EQ(Table(file(text("0.03125"))).values(), expected);
    for (const char *odd : {"", "NA"}) {
        EXPECT_REFUSED(Table(file(text(odd))), INPUT, "cell (201,251) is missing") << odd;
    }
    EXPECT_REFUSED(Table(file(text("0,03125"))), INPUT, "line 201: column 252 has a decimal comma");
    EXPECT_REFUSED(Table(file(text("O.03"))), INPUT, "line 201: column 252 holds");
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
