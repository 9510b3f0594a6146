using System.Globalization;

namespace Tollgate.Tools;

/// <summary>A real city. In its patterns <c>#</c> is a digit and <c>?</c> a capital.</summary>
internal sealed record City(string Name, string Region, string PostalPattern, decimal Latitude, decimal Longitude, string TimeZone, string? AreaCode);

/// <summary>What the address fields of one row share. Bogus draws cities, regions and postal codes apart from one another, so these are kept here.</summary>
/// <param name="Code">ISO 3166.</param>
/// <param name="Name">In English.</param>
/// <param name="Currency">ISO 4217.</param>
/// <param name="Phone">A national number, from the range kept for fiction where the country has a wide enough one.</param>
/// <param name="Street">With a street's name and a house number.</param>
/// <param name="Address">With the street, city, region and postal code.</param>
/// <param name="Zone">The time zone of a city that names none.</param>
/// <param name="CityTable">Name, region, postal pattern, latitude, longitude, and perhaps time zone and area code.</param>
internal sealed record Country(string Code, string Name, string Currency, string Phone, string Street, string Address, string Zone, string CityTable)
{
    private const string NumberFirst = "{1} {0}";
    private const string NumberLast = "{0} {1}";
    private const string WithRegion = "{0}, {1}, {2} {3}";
    private const string CodeFirst = "{0}, {3} {1}";

    public static IReadOnlyList<Country> All { get; } =
    [
        new("US", "United States", "USD", "555-01##", NumberFirst, WithRegion, "", """
            New York,New York,1001#,40.73,-73.99,America/New_York,212;Los Angeles,California,9001#,34.05,-118.24,America/Los_Angeles,213;
            Chicago,Illinois,6061#,41.88,-87.66,America/Chicago,312;Houston,Texas,7701#,29.76,-95.37,America/Chicago,713;
            Phoenix,Arizona,8501#,33.45,-112.07,America/Phoenix,602;Philadelphia,Pennsylvania,1912#,39.98,-75.17,America/New_York,215;
            Seattle,Washington,9810#,47.61,-122.31,America/Los_Angeles,206;Denver,Colorado,8021#,39.74,-104.99,America/Denver,303;
            Boston,Massachusetts,0211#,42.34,-71.08,America/New_York,617;Atlanta,Georgia,3031#,33.75,-84.39,America/New_York,404;
            Miami,Florida,3313#,25.77,-80.22,America/New_York,305;Austin,Texas,7875#,30.27,-97.74,America/Chicago,512;
            Portland,Oregon,9721#,45.52,-122.66,America/Los_Angeles,503;Nashville,Tennessee,3721#,36.16,-86.78,America/Chicago,615;
            Minneapolis,Minnesota,5541#,44.98,-93.27,America/Chicago,612;San Diego,California,9211#,32.75,-117.14,America/Los_Angeles,619
            """),
        new("GB", "United Kingdom", "GBP", "07700 900###", NumberFirst, "{0}, {1} {3}", "Europe/London", """
            London,England,SE1 #??,51.50,-0.10;Manchester,England,M1 #??,53.48,-2.24;Birmingham,England,B2 #??,52.48,-1.90;Leeds,England,LS1 #??,53.80,-1.55;
            Edinburgh,Scotland,EH1 #??,55.95,-3.19;Glasgow,Scotland,G2 #??,55.86,-4.25;Cardiff,Wales,CF10 #??,51.48,-3.18;Belfast,Northern Ireland,BT1 #??,54.60,-5.93
            """),
        new("CA", "Canada", "CAD", "555-01##", NumberFirst, WithRegion, "", """
            Toronto,Ontario,M5V #?#,43.67,-79.39,America/Toronto,416;Ottawa,Ontario,K1P #?#,45.40,-75.70,America/Toronto,613;
            Montreal,Quebec,H2X #?#,45.51,-73.58,America/Toronto,514;Vancouver,British Columbia,V6B #?#,49.26,-123.12,America/Vancouver,604;
            Calgary,Alberta,T2P #?#,51.05,-114.07,America/Edmonton,403;Winnipeg,Manitoba,R3C #?#,49.90,-97.14,America/Winnipeg,204
            """),
        new("AU", "Australia", "AUD", "5550 ####", NumberFirst, WithRegion, "", """
            Sydney,New South Wales,2000,-33.88,151.20,Australia/Sydney,02;Melbourne,Victoria,3000,-37.81,144.96,Australia/Melbourne,03;
            Brisbane,Queensland,4000,-27.47,153.03,Australia/Brisbane,07;Perth,Western Australia,6000,-31.94,115.86,Australia/Perth,08;
            Adelaide,South Australia,5000,-34.93,138.60,Australia/Adelaide,08;Hobart,Tasmania,7000,-42.88,147.31,Australia/Hobart,03
            """),
        new("DE", "Germany", "EUR", "0171 39200##", NumberLast, CodeFirst, "Europe/Berlin", """
            Berlin,Berlin,101##,52.52,13.40;Hamburg,Hamburg,200##,53.55,9.99;München,Bayern,803##,48.14,11.58;Köln,Nordrhein-Westfalen,506##,50.94,6.96;
            Frankfurt am Main,Hessen,603##,50.11,8.68;Stuttgart,Baden-Württemberg,701##,48.78,9.18;Leipzig,Sachsen,041##,51.34,12.37;Hannover,Niedersachsen,301##,52.37,9.73
            """),
        new("FR", "France", "EUR", "06 39 98 ## ##", NumberFirst, CodeFirst, "Europe/Paris", """
            Paris,Île-de-France,7501#,48.86,2.35;Marseille,Provence-Alpes-Côte d'Azur,1300#,43.30,5.39;Lyon,Auvergne-Rhône-Alpes,6900#,45.76,4.84;Toulouse,Occitanie,31000,43.60,1.44;
            Nantes,Pays de la Loire,44000,47.22,-1.55;Strasbourg,Grand Est,67000,48.57,7.75;Bordeaux,Nouvelle-Aquitaine,33000,44.84,-0.58;Lille,Hauts-de-France,59000,50.63,3.06
            """),
        new("ES", "Spain", "EUR", "6## ### ###", NumberLast, CodeFirst, "Europe/Madrid", """
            Madrid,Comunidad de Madrid,2801#,40.42,-3.70;Barcelona,Cataluña,0801#,41.40,2.16;Valencia,Comunidad Valenciana,4601#,39.47,-0.38;
            Sevilla,Andalucía,4101#,37.39,-5.98;Zaragoza,Aragón,5001#,41.65,-0.89;Bilbao,País Vasco,4800#,43.26,-2.93
            """),
        new("MX", "Mexico", "MXN", "55 #### ####", NumberLast, CodeFirst, "America/Mexico_City", """
            Ciudad de México,Ciudad de México,06##0,19.43,-99.13;Guadalajara,Jalisco,44##0,20.67,-103.35;Monterrey,Nuevo León,64##0,25.69,-100.32,America/Monterrey;
            Puebla,Puebla,72##0,19.04,-98.21;Mérida,Yucatán,97##0,20.97,-89.62,America/Merida
            """),
        new("IT", "Italy", "EUR", "34# ### ####", NumberLast, CodeFirst, "Europe/Rome", """
            Roma,Lazio,0018#,41.90,12.50;Milano,Lombardia,2013#,45.46,9.19;Napoli,Campania,8013#,40.86,14.26;Torino,Piemonte,1013#,45.07,7.69;
            Firenze,Toscana,5013#,43.77,11.26;Bologna,Emilia-Romagna,4013#,44.49,11.34
            """),
        new("NL", "Netherlands", "EUR", "06 1#######", NumberLast, CodeFirst, "Europe/Amsterdam", """
            Amsterdam,Noord-Holland,101# ??,52.37,4.90;Rotterdam,Zuid-Holland,301# ??,51.92,4.48;Utrecht,Utrecht,351# ??,52.09,5.12;
            Eindhoven,Noord-Brabant,561# ??,51.44,5.47;Groningen,Groningen,971# ??,53.22,6.57
            """),
        new("BR", "Brazil", "BRL", "(11) 9####-####", "{0}, {1}", WithRegion, "America/Sao_Paulo", """
            São Paulo,São Paulo,01###-###,-23.55,-46.63;Rio de Janeiro,Rio de Janeiro,20###-###,-22.91,-43.21;Belo Horizonte,Minas Gerais,30###-###,-19.92,-43.94;
            Curitiba,Paraná,80###-###,-25.43,-49.27;Salvador,Bahia,40###-###,-12.97,-38.48,America/Bahia;Recife,Pernambuco,50###-###,-8.05,-34.90,America/Recife
            """),
        new("SE", "Sweden", "SEK", "070-174 06 1#", NumberLast, CodeFirst, "Europe/Stockholm", """
            Stockholm,Stockholms län,11# ##,59.33,18.07;Göteborg,Västra Götalands län,41# ##,57.71,11.97;Malmö,Skåne län,21# ##,55.59,13.00;Uppsala,Uppsala län,75# ##,59.86,17.64
            """),
        new("TR", "Türkiye", "TRY", "053# ### ## ##", NumberLast, CodeFirst, "Europe/Istanbul", """
            İstanbul,İstanbul,34###,41.03,28.95;Ankara,Ankara,06###,39.93,32.86;İzmir,İzmir,35###,38.41,27.15;Bursa,Bursa,16###,40.19,29.06;Antalya,Antalya,07###,36.91,30.70
            """),
        new("RU", "Russia", "RUB", "8 9## ###-##-##", "{0}, {1}", "{0}, {1}, {3}", "Europe/Moscow", """
            Москва,Москва,101###,55.76,37.62;Санкт-Петербург,Санкт-Петербург,190###,59.93,30.34;Казань,Республика Татарстан,420###,55.79,49.12;
            Новосибирск,Новосибирская область,630###,55.03,82.92,Asia/Novosibirsk;Екатеринбург,Свердловская область,620###,56.84,60.61,Asia/Yekaterinburg
            """),
        new("UA", "Ukraine", "UAH", "067 ### ## ##", "{0}, {1}", "{0}, {1}, {3}", "Europe/Kyiv", """
            Київ,Київ,01###,50.45,30.52;Львів,Львівська область,790##,49.84,24.03;Одеса,Одеська область,650##,46.47,30.72;Харків,Харківська область,610##,49.99,36.23
            """),
        new("JP", "Japan", "JPY", "090-####-####", "{0}{1}", "〒{3} {2}{1}{0}", "Asia/Tokyo", """
            新宿区,東京都,160-00##,35.69,139.70;横浜市,神奈川県,220-00##,35.45,139.61;大阪市,大阪府,530-00##,34.69,135.50;名古屋市,愛知県,460-00##,35.18,136.91;
            札幌市,北海道,060-00##,43.06,141.35;福岡市,福岡県,810-00##,33.58,130.40
            """),
        new("KR", "South Korea", "KRW", "010-####-####", NumberLast, "{1} {0} ({3})", "Asia/Seoul", """
            서울,서울특별시,04###,37.57,126.98;부산,부산광역시,47###,35.18,129.08;인천,인천광역시,21###,37.46,126.71;수원,경기도,16###,37.26,127.03;대구,대구광역시,41###,35.87,128.60
            """),
        new("CN", "China", "CNY", "13# #### ####", "{0}{1}号", "{1}{0} {3}", "Asia/Shanghai", """
            北京市,北京市,1000##,39.90,116.41;上海市,上海市,2000##,31.23,121.47;广州市,广东省,5100##,23.13,113.26;成都市,四川省,6100##,30.66,104.07;杭州市,浙江省,3100##,30.27,120.16
            """),
    ];

    public IReadOnlyList<City> Cities { get; } =
    [
        .. from line in CityTable.Split(';', StringSplitOptions.TrimEntries)
           let parts = line.Split(',')
           select new City(
               parts[0], parts[1], parts[2], decimal.Parse(parts[3], CultureInfo.InvariantCulture), decimal.Parse(parts[4], CultureInfo.InvariantCulture),
               parts.ElementAtOrDefault(5) ?? Zone, parts.ElementAtOrDefault(6)),
    ];
}
